"""The paper's tables and figures, and the comparison with what it printed."""

from avlflow.workflow.links import literal

PAPER = f"{plan.root}paper"
paper = plan.config.paper
simulations = paper.simulations()
studied = {name: plan.folders[name] for name in paper.services()}
recipes = {name: plan.recipe(folder) for name, folder in studied.items()}
figures = {
    name: {"label": label, "service": study.service, "title": study.title, "figure": figure.plain()}
    for name, (label, study, figure) in paper.figures().items()
}
ALL_HOURS = {"select.window": None, "select.days": None, "select.dates": None}


use rule step as paper_simulate with:
    """Simulate the runs behind one of the paper's tables."""
    input:
        fitted=fitted_model,
    output:
        runs=f"{PAPER}/simulations/{{table}}.parquet",
    params:
        job=script("paper_simulate", lambda wildcards: simulations[wildcards.table], seed=plan.config.seed),


use rule step as paper_tables with:
    """Lay out one table, in each format."""
    input:
        published=literal(paper.published) if paper.published else [],
        runs=lambda wildcards: f"{PAPER}/simulations/{wildcards.table}.parquet" if wildcards.table in simulations else [],
        route=if_from_pings(rules.route.output.route),
        model=if_from_pings(rules.fit.output.model),
        fits=if_from_pings(rules.fit.output.fits),
        checks=if_from_pings(rules.check.output.checks),
    output:
        tables=[f"{PAPER}/tables/{{table}}.{suffix}" for suffix in ("csv", "md", "tex")],
    params:
        job=script("paper_tables", lambda wildcards: paper.one_table(wildcards.table)),


use rule step as paper_compare with:
    """Compare each regenerated cell with the printed one."""
    input:
        published=literal(paper.published) if paper.published else [],
        runs=expand(rules.paper_simulate.output.runs, table=simulations),
        track=of_studies(rules.pings.output.track),
        route=of_studies(rules.route.output.route),
        model=of_studies(rules.fit.output.model),
        fits=of_studies(rules.fit.output.fits),
        checks=of_studies(rules.check.output.checks),
    output:
        cells=shown(f"{PAPER}/reproduction.csv", "reproduction", "paper"),
        findings=f"{PAPER}/reproduction.json",
    params:
        job=script("paper_compare", paper=paper.plain(), recipes=recipes),


use rule step as paper_figures with:
    """Draw the paper's figures."""
    input:
        whole_track=expand(rules.pings.output.track, service=[plan.variant(s, ALL_HOURS) for s in studied.values()]),
        track=of_studies(rules.pings.output.track),
        heat=of_studies(rules.heat_map.output.raster),
        blurred=of_studies(rules.blur.output.raster),
        skeleton=of_studies(rules.skeleton.output.raster),
        marks=of_studies(rules.map_crossings.output.raster),
        graph=of_studies(rules.graph.output.graph),
        route=of_studies(rules.route.output.route),
        patches=of_studies(rules.patches.output.patches),
        crossings=of_studies(rules.departures.output.crossings),
        model=of_studies(rules.fit.output.model),
        fits=of_studies(rules.fit.output.fits),
    output:
        png=[shown(f"{PAPER}/figures/{name}.png", "paper_figure", "paper", name) for name in paper.figures()],
        pdf=expand(f"{PAPER}/figures/{{name}}.pdf", name=paper.figures()),
        captions=f"{PAPER}/figures/captions.json",
    params:
        job=script("paper_figures", services=paper.services(), figures=figures),
    resources:
        **needs(mem_mb=2000),


use rule step as paper_page with:
    """Write up what was reproduced, and what was not."""
    input:
        findings=rules.paper_compare.output.findings,
        captions=rules.paper_figures.output.captions,
        pictures=rules.paper_figures.output.png,
    output:
        page=f"{PAPER}/reproduction.md",
        html=f"{PAPER}/reproduction.html",
    params:
        job=script("paper_page"),


rule paper:
    """Regenerate the paper's tables and figures."""
    localrule: True
    input:
        expand(rules.paper_tables.output, table=paper.tables()),
        rules.paper_compare.output,
        rules.paper_figures.output,
        rules.paper_page.output,
