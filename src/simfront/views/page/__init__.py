"""The one page that the report holds and the explorer serves. Its files are in ``assets``."""
