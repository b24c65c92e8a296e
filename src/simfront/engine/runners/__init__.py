"""Where calls are made: in this process, in local workers, or on a user's executor."""
