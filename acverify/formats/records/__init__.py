"""Networks that come as one record an element: PowerModels, Egret and PSS/E RAW."""
