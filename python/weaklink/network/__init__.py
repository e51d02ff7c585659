"""The model: networks, timetables and demand, and the typed arrays that methods take from them."""
