# yaml-language-server: $schema=study.schema.json
#
# The power-cycling data are real: 52 SiC MOSFETs in SOT-227B, from S. Bąba, "Reliability Improvement of High
# Performance Power Supplies", Warsaw 2021, tables 5 and 7. The inverter, its rates and its goals are made up.
format: 1
title: SiC three-phase inverter
service_life: 20 years

tests:
  power_cycling:
    label: power cycling
    files: lots/*.csv
    time_unit: cycles
    description: >-
      SiC MOSFETs in SOT-227B, power cycled. Groups A and D went from 22.5 A to 40 A during the test; entering them
      at their first current would flatter the life. Group C's survivors are taken as suspended at its last failure.
    source: S. Bąba, Reliability Improvement of High Performance Power Supplies, Warsaw 2021, tables 5 and 7.
    schedules:             # the rows whose `schedule` column names it
      stepped: [{from: 0, current_a: 22.5}, {from: 63355, current_a: 40}]

mechanisms:
  package_fatigue:
    label: package fatigue
    tests: [power_cycling]
    distribution: weibull
    models:                # rivals; the cautious one is taken if the data cannot tell them apart
      LESIT form: {swing_k: power, temp_max_c: arrhenius}
      CIPS form: {swing_k: power, temp_max_c: arrhenius, current_a: power}
    use: {swing_k: 50, temp_max_c: 100, current_a: 22.5}

profiles:
  batch_process:
    label: batch process
    phases:
      - {name: production, share: 1, cycles_per_day: 5, swing_k: 50, temp_max_c: 100, current_a: 22.5}

parts:
  mosfet: {label: SiC MOSFET, fit: 12.5, mechanisms: [package_fatigue], ratings: {voltage_v: 1200}, derating: 0.8, source: Assumed}
  film_capacitor: {label: film capacitor, fit: 4, ratings: {voltage_v: 1100}, derating: 0.8, source: Assumed}

system:
  profile: batch_process
  components:              # a stress that is not given here comes from the profile
    - {ref: T, part: mosfet, quantity: 6, block: bridge, stresses: {voltage_v: 900}}
    - {ref: C, part: film_capacitor, quantity: 6, block: dc_link, stresses: {voltage_v: 800}}

goals: {useful_life: 20 years, reliability: 0.97, fit: 150}

report:
  document: REL-SIC-001
  revision: A
  owner: Reliability engineering
  assumptions: ["The inverter, its constant rates and its goals are made up; only the power-cycling data are real."]
