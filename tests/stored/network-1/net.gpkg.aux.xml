<PAMDataset>
  <Metadata>
    <MDI key="weaklink">{"format": "weaklink-network", "version": 1, "directed": true, "crs": "EPSG:4326", "links": {"link_id": "String", "source": "Int64", "target": "Int64", "cost": "Float64"}, "nodes": {"node_id": "Int64", "population": "Int64", "x": "Float64", "y": "Float64"}}</MDI>
  </Metadata>
</PAMDataset>
