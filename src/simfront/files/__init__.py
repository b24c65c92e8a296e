"""Users' files: study files, outside programs and tables of earlier calls."""
