"""Text, sheets, Parquet and GIS layers to tables of cells."""
