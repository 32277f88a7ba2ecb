# yaml-language-server: $schema=study.schema.json
#
# A solar inverter of three power modules, of which two must work. Which capacitor and heat sink last 25 years at all
# three sites? The weather, losses, bills of materials, rates and costs are simulated or made up.
format: 1
title: Modular solar inverter
include: [library/module.yaml, library/sites.yaml, library/derating.yaml]
service_life: 25 years
criterion: B10

system:
  profile: temperate
  derating: house_rules
  handbook: {environment: GF, quality: commercial, vita_51_1: true}
  components:
    - ref: M
      assembly: power_module
      quantity: 3
      need: 2
      derive: {current_a: 0.12 * ghi_w_m2 / quantity}      # the modules share the array's current
  bom:                                                     # the control board
    file: control.csv
    rules:
      - {match: {value: MCU}, part: processor, block: control, derive: {temp_c: ambient_c + 25}}
      - {match: {prefix: U}, part: driver_ic, block: control, derive: {temp_c: ambient_c + 20}}
      - {match: {prefix: Y}, part: crystal, block: control}
      - {match: {prefix: R}, part: resistor, block: control}
      - {match: {prefix: C}, part: ceramic_capacitor, block: control}

goals:
  useful_life: 25 years
  reliability: 0.7

trades:
  dc_link_and_cooling:
    description: Film capacitors outlast electrolytics, and a larger heat sink spares the bond wires.
    profiles: [temperate, desert, tropical]
    variants:
      as_built: {description: Electrolytics on the small heat sink}
      film:
        description: Film capacitors
        components: {M/C1: {part: film_capacitor, quantity: 2}}
        cost: 42
      film_and_large_sink:
        description: Film capacitors, and a third less thermal resistance
        components: {M/C1: {part: film_capacitor, quantity: 2}}
        sinks: {M/main: {r_k_per_w: 0.2}}
        cost: 105

report:
  document: REL-INV-001
  revision: A
  owner: Reliability engineering
  assumptions: ["The weather and the losses are simulated. The bills of materials, rates and costs are made up."]
