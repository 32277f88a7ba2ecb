# One power module. It needs current_a from whoever places it, and ambient_c from the site.
include: [parts.yaml]

assemblies:
  power_module:
    stresses: {voltage_v: 750}
    sinks:
      main: {reference: ambient_c, r_k_per_w: 0.3}
    components:
      - ref: Q1
        part: igbt
        quantity: 6
        derive: {loss_w: {table: igbt_losses.csv}}         # by current, voltage and the junction's own temperature
        thermal:
          power: loss_w
          sink: main
          foster: [{r_k_per_w: 0.12, tau_s: 0.01}, {r_k_per_w: 0.38, tau_s: 0.12}]
        ripple: {frequency_hz: 50}                         # its swing follows from the loss and the network
        tolerances: {loss_w: 10 %}
      - ref: C1
        part: electrolytic_capacitor
        quantity: 4
        currents:
          - {rms_a: 0.12 * current_a / quantity, frequency_hz: 100}
          - {rms_a: 0.55 * current_a / quantity, frequency_hz: 16000}
        thermal: {power: esr_loss_w, reference: ambient_c + 0.45 * current_a, r_k_per_w: 7}
      - ref: FAN1
        part: fan
        derive: {temp_c: ambient_c + 5}
        duty: {bearing: current_a > 10}                    # it runs only under load
        replace_every: 9 years
      - {ref: K1, part: grid_relay, derive: {temp_c: ambient_c + 15}}
    bom:                                                   # the gate drivers and sensors
      file: module.csv
      rules:
        - {match: {prefix: U}, part: driver_ic, block: drivers, derive: {temp_c: ambient_c + 20}}
        - {match: {prefix: R}, part: resistor, block: drivers}
        - {match: {prefix: C}, part: ceramic_capacitor, block: drivers}
        - {match: {prefix: D}, part: small_diode, block: drivers}
        - {match: {prefix: F}, part: fuse}
