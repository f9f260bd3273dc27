format: 1
datasets:
  town:
    generate: {gtfs: true, days: 3, hours: "08:00-11:30", polling: 60}
services:
  town:
    dataset: town
    periods: {am: "08:30-10:00", late: "10:00-11:30"}
    on_time: [-60, 240]
    timetable: {target: 0.9}
    changed_on: 2024-03-05
    check: {ewt_limit: 60}
    patches: {count: 6}
