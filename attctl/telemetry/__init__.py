"""The one reader of recorded telemetry: CSV files, workbooks, bags, and folders of those."""
