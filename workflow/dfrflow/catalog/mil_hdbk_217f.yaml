# MIL-HDBK-217F Notice 2 (1995), part stress method. Rates are per million hours.
# These tables come from transcriptions, not from the printed pages: see docs/parts.md.
#
# A family's rate is the product of its `factors`. A factor is a formula, or a list of steps
# [input, limit, formula, limit, formula, ...] of which the first with input <= limit applies; past the last, the
# part is outside the handbook. Each of the `choices` is a table that sets constants, and a row may have several names.
# A factor under `within` is shown, and enters the rate only through a later factor.
# `inputs` come from the part's `handbook` entry or else from the component's stresses.

environments: [GB, GF, GM, NS, NU, AIC, AIF, AUC, AUF, ARW, SF, MF, ML, CL]

shared:
  discrete_environment: &discrete_environment [1, 6, 9, 9, 19, 13, 29, 20, 43, 24, 0.5, 14, 32, 320]
  magnetic_environment: &magnetic_environment [1, 6, 12, 5, 16, 6, 8, 7, 9, 24, 0.5, 13, 34, 610]
  discrete_quality: &discrete_quality
    columns: [pi_q]
    rows: {JANTXV: 0.7, JANTX: 1, JAN: 2.4, lower: 5.5, plastic: 8}
  magnetic_quality: &magnetic_quality
    columns: [pi_q]
    rows: {MIL: 1, lower: 3}
  by_slope: &by_slope exp(-slope_k * (1 / (temp_c + 273) - 1 / 298))
  by_energy: &by_energy exp(-ea_ev / 8.617e-5 * (1 / (temp_c + 273) - 1 / 298))
  magnetic_factors: &magnetic_factors
    lambda_b: base
    pi_t: exp(-0.11 / 8.617e-5 * (1 / (temp_c + 273) - 1 / 298))
    pi_q: pi_q
    pi_e: pi_e

families:
  diode:
    clause: "6.1"
    temperature: junction
    pi_e: *discrete_environment
    choices:
      type:
        columns: [base, slope_k, blocks]
        rows:
          general: [0.0038, 3091, 1]
          switching: [0.0010, 3091, 1]
          fast_recovery: [0.025, 3091, 1]
          rectifier schottky: [0.0030, 3091, 1]
          high_voltage_stack: [0.0050, 3091, 1]
          suppressor: [0.0013, 3091, 0]
          current_regulator: [0.0034, 1925, 0]
          zener reference: [0.0020, 1925, 0]
      contact: {columns: [pi_c], rows: {bonded: 1, not_bonded: 2}}
      quality: *discrete_quality
    defaults: {contact: bonded, junctions: 1}
    inputs: [temp_c, voltage_ratio, junctions]
    factors:
      lambda_b: base * junctions
      pi_t: *by_slope
      pi_s: [blocks, 0, 1, 1, [voltage_ratio, 0.3, 0.054, 1, voltage_ratio ** 2.43]]
      pi_c: pi_c
      pi_q: pi_q
      pi_e: pi_e

  bipolar:
    clause: "6.3"
    temperature: junction
    pi_e: *discrete_environment
    choices:
      application: {columns: [pi_a], rows: {linear: 1.5, switching: 0.7}}
      quality: *discrete_quality
    inputs: [temp_c, voltage_ratio, rated_power_w]
    factors:
      lambda_b: 0.00074
      pi_t: exp(-2114 * (1 / (temp_c + 273) - 1 / 298))
      pi_a: pi_a
      pi_r: [rated_power_w, 0.1, 0.43, .inf, rated_power_w ** 0.37]
      pi_s: [voltage_ratio, 1, 0.045 * exp(3.1 * voltage_ratio)]
      pi_q: pi_q
      pi_e: pi_e

  fet:
    clause: "6.4"
    temperature: junction
    pi_e: *discrete_environment
    choices:
      type: {columns: [base], rows: {mosfet: 0.012, jfet: 0.0045}}
      application: {columns: [small_pi_a, is_power], rows: {linear: [1.5, 0], switching: [0.7, 0], power: [2, 1]}}
      quality: *discrete_quality
    defaults: {type: mosfet}
    inputs: [temp_c, rated_power_w]
    factors:
      lambda_b: base
      pi_t: exp(-1925 * (1 / (temp_c + 273) - 1 / 298))
      # The classes begin at 5, 50 and 250 W.
      pi_a: [is_power, 0, small_pi_a, 1, [rated_power_w, 4.999999, 2, 49.999999, 4, 249.999999, 8, .inf, 10]]
      pi_q: pi_q
      pi_e: pi_e

  opto:
    clause: "6.11"
    temperature: junction
    pi_e: [1, 2, 8, 5, 12, 4, 6, 6, 8, 17, 0.5, 9, 24, 450]
    choices:
      type:
        columns: [base]
        rows:
          led: 0.00023
          ir_led: 0.0013
          photodiode: 0.0040
          phototransistor: 0.0055
          diode_isolator: 0.0025
          dual_diode_isolator: 0.0033
          transistor_isolator darlington_isolator: 0.013
          dual_transistor_isolator dual_darlington_isolator: 0.017
          resistor_isolator: 0.0064
          dual_resistor_isolator: 0.0086
      quality: *discrete_quality
    inputs: [temp_c]
    factors:
      lambda_b: base
      pi_t: exp(-2790 * (1 / (temp_c + 273) - 1 / 298))
      pi_q: pi_q
      pi_e: pi_e

  resistor:
    clause: "9.1"
    temperature: case
    pi_e: [1, 4, 16, 12, 42, 18, 23, 31, 43, 63, 0.5, 37, 87, 1728]
    choices:
      type:
        columns: [base, ea_ev, s_scale, s_slope]
        rows:
          film chip RL RN RM: [0.0037, 0.08, 0.71, 1.1]
          power_film RD: [0.0037, 0, 0.71, 1.1]
          composition RC: [0.0017, 0.2, 0.54, 2.04]
          power_wirewound RW RE: [0.0024, 0.08, 0.54, 2.04]
          network RZ: [0.0019, 0.2, 1, 0]
          thermistor RTH: [0.0019, 0, 1, 0]
      quality: {columns: [pi_q], rows: {S: 0.03, R: 0.1, P: 0.3, M: 1, non_established: 3, commercial: 10}}
    inputs: [temp_c, power_w, power_ratio, rated_power_w]
    factors:
      lambda_b: base
      pi_t: *by_energy
      pi_p: power_w ** 0.39  # dissipated, not rated, watts
      pi_s: [s_slope, 0, 1, .inf, [power_ratio, 1, s_scale * exp(s_slope * power_ratio)]]
      pi_q: pi_q
      pi_e: pi_e

  capacitor:
    clause: "10.1"
    temperature: ambient
    pi_e: [1, 10, 20, 7, 15, 12, 15, 25, 30, 40, 0.5, 20, 50, 570]
    choices:
      type:
        columns: [base, ea_ev, c_exponent, v_exponent, solid_tantalum]
        rows:
          paper CP CZ CH: [0.00037, 0.15, 0.09, 5, 0]
          film CQ CHR CFR CRH: [0.00051, 0.15, 0.09, 5, 0]
          mica glass CM CY: [0.00076, 0.35, 0.09, 10, 0]
          ceramic CK CC: [0.00099, 0.35, 0.09, 3, 0]
          ceramic_chip mlcc CDR: [0.0020, 0.35, 0.09, 3, 0]
          tantalum_solid CSR: [0.00040, 0.15, 0.23, 17, 1]
          tantalum_wet CL: [0.00040, 0.15, 0.23, 17, 0]
          tantalum_chip CWR: [0.00005, 0.15, 0.23, 17, 1]
          aluminium CU CE: [0.00012, 0.35, 0.23, 5, 0]
      quality:
        columns: [pi_q]
        rows: {D: 0.001, C: 0.01, S B: 0.03, R: 0.1, P: 0.3, M: 1, L: 1.5, non_established: 3, commercial: 10}
    inputs: [temp_c, voltage_ratio, capacitance_uf, series_ohm_per_volt]
    factors:
      lambda_b: base
      pi_t: *by_energy
      pi_c: capacitance_uf ** c_exponent
      pi_v: [voltage_ratio, 1, (voltage_ratio / 0.6) ** v_exponent + 1]
      pi_sr: [solid_tantalum, 0, 1, 1, [series_ohm_per_volt, 0.1, 3.3, 0.2, 2.7, 0.4, 2.0, 0.6, 1.3, 0.8, 1.0, .inf, 0.66]]
      pi_q: pi_q
      pi_e: pi_e

  transformer:
    clause: "11.1"
    temperature: hot spot (ambient + 1.1 × rise)
    pi_e: *magnetic_environment
    choices:
      type: {columns: [base], rows: {flyback: 0.0054, audio: 0.014, pulse: 0.022, power: 0.049, rf: 0.13}}
      quality: *magnetic_quality
    inputs: [temp_c]
    factors: *magnetic_factors

  coil:
    clause: "11.2"
    temperature: hot spot (ambient + 1.1 × rise)
    pi_e: *magnetic_environment
    choices:
      type: {columns: [base], rows: {fixed: 0.000030, variable: 0.000050}}
      quality: *magnetic_quality
    defaults: {type: fixed}
    inputs: [temp_c]
    factors: *magnetic_factors

  connector:
    clause: "15.1"
    temperature: ambient + contact rise
    pi_e: [1, 1, 8, 5, 13, 3, 5, 8, 12, 19, 0.5, 10, 27, 490]
    choices:
      type:
        columns: [base]
        rows: {circular: 0.0010, card_edge: 0.040, rack: 0.021, rectangular: 0.046, coaxial: 0.00041,
               telephone: 0.0075, power: 0.0070}
      counted_as: {columns: [pairs], rows: {mated_pair: 1, one_side: 0.5}}
      quality: {columns: [pi_q], rows: {MIL: 1, lower: 2}}
    defaults: {counted_as: mated_pair}
    inputs: [temp_c, matings_per_1000_h]
    factors:
      lambda_b: base * pairs
      pi_t: exp(-0.14 / 8.617e-5 * (1 / (temp_c + 273) - 1 / 298))
      pi_k: [matings_per_1000_h, 0.05, 1, 0.5, 1.5, 5, 2, 50, 3, .inf, 4]
      pi_q: pi_q
      pi_e: pi_e

  connection:
    clause: "17.1"
    pi_e: [1, 2, 7, 4, 11, 4, 6, 6, 8, 16, 0.5, 9, 24, 420]
    choices:
      type:
        columns: [base]
        rows: {hand_solder: 0.0013, reflow: 0.000069, crimp: 0.00026, weld: 0.000015, spring: 0.17,
               terminal_block: 0.062}
    factors: {lambda_b: base, pi_e: pi_e}

  ic:
    clause: "5.1"
    temperature: junction
    pi_e: [0.5, 2, 4, 4, 6, 4, 5, 5, 8, 8, 0.5, 5, 12, 220]
    choices:
      type: {columns: [die, ea_ev], rows: {logic: [1, 0.35], linear: [2, 0.65], processor: [3, 0.35]}}
      package:
        columns: [c2_scale, c2_exponent]
        rows: {non_hermetic: [0.00036, 1.08], hermetic: [0.00028, 1.08], glass_dip: [0.00009, 1.51]}
      quality: {columns: [pi_q], rows: {S: 0.25, B: 1, B-1: 2, commercial: 10}}
    defaults: {package: non_hermetic, years_in_production: 2}
    inputs: [temp_c, gates, transistors, bits, pins, years_in_production]
    within: [c1, pi_t, c2, pi_e]
    factors:
      c1:
        - die
        - 1
        - [gates, 100, 0.010, 1000, 0.020, 3000, 0.040, 10000, 0.080, 30000, 0.16, 60000, 0.29]
        - 2
        - [transistors, 100, 0.010, 300, 0.020, 1000, 0.040, 10000, 0.060]
        - 3
        - [bits, 8, 0.14, 16, 0.28, 32, 0.56]
      pi_t: 0.1 * exp(-ea_ev / 8.617e-5 * (1 / (temp_c + 273) - 1 / 298))
      c2: c2_scale * pins ** c2_exponent
      pi_e: pi_e
      die_and_package: c1 * pi_t + c2 * pi_e
      pi_q: pi_q
      pi_l: [years_in_production, 0.1, 2, 1.999999, 0.01 * exp(5.35 - 0.35 * years_in_production), .inf, 1]
