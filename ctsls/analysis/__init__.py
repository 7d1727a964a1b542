"""The whole analysis as tables, for the workflow and `ctsls.analyse` alike."""
