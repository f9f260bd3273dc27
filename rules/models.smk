"""Fitting the models, and holding them and the street to the requirements."""


use rule step as fit with:
    """Fit the paper's model to the crossing times."""
    input:
        patches=after(rules.patches.output.patches),
        departures=after(rules.departures.output.departures),
        crossings=after(rules.departures.output.crossings),
    output:
        model=shown(SERVICE + "/model-paper.yaml", "paper_model"),
        fits=SERVICE + "/fits.parquet",
    params:
        job=script("fit", "fit", "seed"),


use rule step as calibrate with:
    """Add the mechanisms that make the model behave as the street does."""
    input:
        paper=after(rules.fit.output.model),
        departures=after(rules.departures.output.departures),
        crossings=after(rules.departures.output.crossings),
    output:
        model=shown(SERVICE + "/model.yaml", "model"),
    params:
        job=script("calibrate", "calibration", "fit.buses", "seed"),


use rule step as uncertainty with:
    """Measure how far the model's predictions depend on the days recorded."""
    input:
        paper=after(rules.fit.output.model),
        calibrated=after(rules.calibrate.output.model),
        departures=after(rules.departures.output.departures),
        crossings=after(rules.departures.output.crossings),
    output:
        table=SERVICE + "/uncertainty.parquet",
    params:
        job=script("uncertainty", "calibration", "seed"),


use rule step as check with:
    """Ask the same queries of the street and of each model."""
    input:
        departures=after(rules.departures.output.departures),
        paper=after(rules.fit.output.model),
        calibrated=after(rules.calibrate.output.model),
        queries=lambda wildcards: plan.query_files(wildcards.service),
    output:
        checks=SERVICE + "/checks.parquet",
    params:
        job=script("check", "check", "seed"),
