"""OpenStreetMap: `decoder` turns a file into the arrays of an `Extract`, and the rest apply the tag rules to those."""
