# The paper's two case studies. `make` and `avlflow paper` run this file; docs/reproduce-the-paper.md explains the results.
# Paths are relative to this file.
format: 1
seed: 1

# The original traces are not distributed with avlflow. Give a dataset its `paths` and they are used; until then
# `generate` makes a synthetic stand-in from the published parameters, with the quirks that the paper describes.
# The originals' layouts are unconfirmed: `avlflow inspect FILE` shows how a file is read.
datasets:
  edinburgh:
    # paths: [edinburgh/]                        # doi:10.7488/ds/1470
    # columns: {vehicle: 1, x: 2, y: 3, time: 4}
    # header: false
    # separator: ","
    # time_format: "%d/%m/%Y %H:%M:%S"
    crs: EPSG:27700
    timezone: Europe/London
    generate:
      route: Airlink
      patches: models/airlink.yaml               # Table 2
      buses: 11
      first_vehicle: 931
      degrees: true
      waypoints:                                 # a sketch of the corridor: airport, A8, Princes Street, Waverley
        [[-3.3626, 55.9482], [-3.3585, 55.9492], [-3.3545, 55.9455], [-3.3555, 55.9372], [-3.3330, 55.9385],
         [-3.3175, 55.9392], [-3.3090, 55.9408], [-3.2935, 55.9425], [-3.2800, 55.9428], [-3.2690, 55.9420],
         [-3.2505, 55.9445], [-3.2345, 55.9458], [-3.2180, 55.9460], [-3.2075, 55.9500], [-3.1925, 55.9526],
         [-3.1915, 55.9510]]
      timetable: true
      first_day: 2014-01-28
      days: 2                                    # about as many crossings as Table 3 counts
      hours: 06:00-20:00
      timezone: Europe/London
      times: local
      crs: EPSG:27700
      polling: 35
      route_column: false                        # so the Airlink has to be told from `others` by fleet number
      others:
        - route: Leith Walk
          buses: 4
          first_vehicle: 301
          waypoints: [[-3.2180, 55.9460], [-3.2075, 55.9500], [-3.1890, 55.9532], [-3.1720, 55.9705]]
      shadows:                                   # one near each terminus
        - {at: [-3.3550, 55.9420], radius: 200}
        - {at: [-3.2000, 55.9513], radius: 150}
      depot: [-3.1860, 55.9605]                  # Annandale Street
      strays: 0.0005
      stray_distance: 350000                     # as far as Wales

  seattle:
    # paths: [seattle/]                          # CRAWDAD rice/ad_hoc_city
    # columns: {time: 1, vehicle: 2, route: 3, x: 5, y: 6}
    # header: false
    # separator: space
    # time_format: "%d-%m:%H:%M:%S"
    # year: 2001
    # metres_per_unit: 0.3048                    # set it so that the route comes out at 40.3 km
    timezone: America/Los_Angeles
    generate:
      route: "550"
      patches: models/bellevue.yaml              # Table 5
      buses: 12
      first_vehicle: 5001
      degrees: true
      waypoints:                                 # a sketch of the corridor: downtown, I-90, Mercer Island, Bellevue
        [[-122.3290, 47.6170], [-122.3318, 47.6140], [-122.3385, 47.6108], [-122.3312, 47.6026],
         [-122.3280, 47.5980], [-122.3280, 47.5925], [-122.3180, 47.5952], [-122.3070, 47.5905],
         [-122.2860, 47.5900], [-122.2530, 47.5892], [-122.2400, 47.5915], [-122.2310, 47.5870],
         [-122.2090, 47.5780], [-122.1980, 47.5780], [-122.1860, 47.5800], [-122.1905, 47.5865],
         [-122.1935, 47.5915], [-122.2000, 47.5975], [-122.2016, 47.6030], [-122.2016, 47.6138],
         [-122.1963, 47.6138], [-122.1963, 47.6155], [-122.1910, 47.6155], [-122.1910, 47.6197]]
      timetable: false                           # terminus times are drawn, and some are shorter than one poll
      first_day: 2001-11-01
      days: 30
      hours: 13:00-20:00
      timezone: America/Los_Angeles
      times: local
      metres_per_unit: 0.3048                    # planar x and y that say nothing of where on Earth they are
      sorted_by: vehicle
      polling: 60
      noise: 15
      strays: 0
      jumps: 0.003                               # to elsewhere on the route, often across the lake
      backward_moves: 0.005

route:
  method: image                                  # the paper's method alone

services:
  airlink:
    dataset: edinburgh
    select:
      window: 10:00-15:00
      vehicles: [931, 932, 933, 934, 935, 936, 937, 938, 939, 940, 941]  # the stand-in's; the paper lists none
    patches: {bins: 50, count: 10}               # γ and n. The other values of `method`: merge, kmeans, stops
    fit: {buses: 11}
  bellevue:
    dataset: seattle
    select: {route: "550", days: mon-fri, window: 16:00-18:00, margin: 14400}
    departures: {max_layover: 14400}             # the paper counts a stay at a terminus however long it is
    patches: {bins: 120, count: 12}
    fit: {buses: 12}

# A study is a service, its published model if there is one, and its tables and figures by number.
# `studies: {NAME: {}}` gives any other service a standard set of both.
paper:
  published: paper/published.csv
  studies:
    airlink:
      title: Airlink, Edinburgh
      model: models/airlink.yaml
      figures:
        "1": {kind: steps}
        "2": {kind: maps}
        "3": {kind: bins}
        "7": {kind: cdfs}
      tables:
        "1": {kind: queries}
        "2": {kind: parameters}
        "3": {kind: goodness}
        "4": {kind: performance, precision: 0.003}
        "8":
          kind: strategies
          patches: [2, 5, 7, 10]
          precision: 0.003
          # Not in the paper: this cycle of 5263 s, this plan and the rules `table-8` are inferred from the table.
          changes: {strategy.slack: -8, planned_headway: 475}
          rows:
            - {timetable: true}
            - {timetable: false}
            - {timetable: true, holding: {theta: 120, rule: table-8}}
            - {timetable: true, holding: {theta: 240, rule: table-8}}
            - {timetable: true, holding: {theta: 360, rule: table-8}}
            - {timetable: false, holding: {theta: 60, rule: table-8}}
            - {timetable: false, holding: {theta: 120, rule: table-8}}
            - {timetable: false, holding: {theta: 180, rule: table-8}}
            - {timetable: false, holding: {theta: 240, rule: table-8}}
            - {timetable: false, holding: {theta: 300, rule: table-8}}
            # The printed effect of these is smaller than the margin allowed to the rows above, hence `strict`.
            - {timetable: true, speed: {theta: 0.05, rule: table-8}, strict: true}
            - {timetable: true, speed: {theta: 0.01, rule: table-8}, strict: true}
            - {timetable: true, speed: {theta: 0.15, rule: table-8}, strict: true}

    bellevue:
      title: Bellevue Express, Seattle
      model: models/bellevue.yaml
      figures:
        "4": {kind: route}                       # in place of a third party's screenshot
        "5": {kind: maps}
        "6": {kind: fit, patch: 10}
        "8": {kind: cdfs}
      tables:
        "5": {kind: parameters}
        "6": {kind: goodness}
        "7a": {kind: performance, precision: 0.003}
        "7b": {kind: performance, precision: 0.01, changes: {strategy.timetable: false}}
