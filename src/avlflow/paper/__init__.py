"""The paper's tables and figures, regenerated and held against the published ones."""
