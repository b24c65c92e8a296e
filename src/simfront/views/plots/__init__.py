"""A run as plotly figures. They are plain data, which `sf.plot` and the page both draw."""
