# The shares of failure modes in a part's constant rate, from MIL-HDBK-338B, table 7.8-1, whose data (FMD-91) are from
# 1991. `row` is the table's own title. `unverified` stands where the table has no such row.
# `handbook` names the MIL-HDBK-217F parts that take these shares by default: a family, or a family and its types.

capacitor_aluminium:
  row: "Capacitor, Aluminum, Electrolytic"
  shares: {short: 0.53, open: 0.35, electrolyte_leak: 0.1, capacitance_loss: 0.02}
  handbook: capacitor aluminium CU CUR CE
capacitor_ceramic:
  row: "Capacitor, Ceramic"
  shares: {short: 0.49, parameter_change: 0.29, open: 0.22}
  handbook: capacitor ceramic CK CC CKR CCR ceramic_chip mlcc CDR
capacitor_film:
  row: "Capacitor, Plastic"
  shares: {open: 0.42, short: 0.4, parameter_change: 0.18}
  handbook: capacitor film CQ CQR CHR CFR CRH
capacitor_paper:
  row: "Capacitor, Paper"
  shares: {short: 0.63, open: 0.37}
  handbook: capacitor paper CP CA CZ CZR CH
capacitor_mica_glass:
  row: "Capacitor, Mica/Glass"
  shares: {short: 0.72, parameter_change: 0.15, open: 0.13}
  handbook: capacitor mica CM CMR CB glass CY CYR
capacitor_tantalum_solid:
  row: "Capacitor, Tantalum"
  shares: {short: 0.57, open: 0.32, parameter_change: 0.11}
  handbook: capacitor tantalum_solid CSR tantalum_chip CWR
capacitor_tantalum_wet:
  row: "Capacitor, Tantalum, Electrolytic"
  shares: {short: 0.69, open: 0.17, parameter_change: 0.14}
  handbook: capacitor tantalum_wet CL CRL CLR
resistor_film:
  row: "Resistor, Film"
  shares: {open: 0.59, parameter_change: 0.36, short: 0.05}
  handbook: resistor film RL RLR RN RNR chip RM power_film RD
resistor_composition:
  row: "Resistor, Composition"
  shares: {parameter_change: 0.66, open: 0.31, short: 0.03}
  handbook: resistor composition RC RCR
resistor_wirewound:
  row: "Resistor, Wirewound"
  shares: {open: 0.65, parameter_change: 0.26, short: 0.09}
  handbook: resistor power_wirewound RW RWR RE RER wirewound RB RBR
resistor_network:
  row: "Resistor, Network"
  shares: {open: 0.92, short: 0.08}
  handbook: resistor network RZ
resistor_variable:
  row: "Resistor, Variable"
  shares: {open: 0.53, erratic_output: 0.4, short: 0.07}
  handbook: resistor trimmer RJ RJR RV RQ RVC RA RK RT RTR RR RP
diode_general:
  row: "Diode, General"
  shares: {short: 0.49, open: 0.36, parameter_change: 0.15}
  handbook: diode general
diode_rectifier:
  row: "Diode, Rectifier"
  shares: {short: 0.51, open: 0.29, parameter_change: 0.2}
  handbook: diode rectifier schottky fast_recovery high_voltage_stack
diode_small_signal:
  row: "Diode, Small Signal"
  shares: {parameter_change: 0.58, open: 0.24, short: 0.18}
  handbook: diode switching
diode_zener_reference:
  row: "Diode, Zener, Voltage Reference"
  shares: {parameter_change: 0.69, open: 0.18, short: 0.13}
  handbook: diode reference
diode_zener_regulator:
  row: "Diode, Zener, Voltage Regulator"
  shares: {open: 0.45, parameter_change: 0.35, short: 0.2}
  handbook: diode zener
scr:
  row: "Diode, SCR"
  shares: {short: 0.98, open: 0.02}
thyristor:
  row: "Diode, Thyristor"
  shares: {failed_off: 0.45, short: 0.4, open: 0.1, failed_on: 0.05}
  handbook: thyristor
triac:
  row: "Diode, Triac"
  shares: {failed_off: 0.9, failed_on: 0.1}
fet:
  row: "Transistor, FET"
  shares: {short: 0.51, output_low: 0.22, parameter_change: 0.17, open: 0.05, output_high: 0.05}
  handbook: fet
bipolar:
  row: "Transistor, Bipolar"
  shares: {short: 0.73, open: 0.27}
  handbook: bipolar
ic_digital_mos:
  row: "Microcircuit, Digital, MOS"
  # The printed shares add up to 1.01, and are rescaled.
  shares: {input_open: 0.36, output_open: 0.36, supply_open: 0.12, output_stuck_low: 0.09, output_stuck_high: 0.08}
  handbook: ic logic processor
ic_digital_bipolar:
  row: "Microcircuit, Digital, Bipolar"
  shares: {output_stuck_high: 0.28, output_stuck_low: 0.28, input_open: 0.22, output_open: 0.22}
ic_interface:
  row: "Microcircuit, Interface"
  shares: {output_stuck_low: 0.58, output_open: 0.16, input_open: 0.16, supply_open: 0.1}
ic_linear:
  row: "Microcircuit, Linear"
  shares: {improper_output: 0.77, no_output: 0.23}
  handbook: ic linear
ic_memory_mos:
  row: "Microcircuit, Memory, MOS"
  shares: {data_bit_loss: 0.34, short: 0.26, open: 0.23, slow_data_transfer: 0.17}
  handbook: memory rom prom eprom eeprom flash dram sdram sram nvsram
hybrid:
  row: "Hybrid Device"
  shares: {open: 0.51, degraded_output: 0.26, short: 0.17, no_output: 0.06}
opto_led:
  row: "Optoelectronic LED"
  shares: {open: 0.7, short: 0.3}
  handbook: opto led ir_led
opto_sensor:
  row: "Optoelectronic Sensor"
  shares: {short: 0.5, open: 0.5}
  handbook: opto photodiode phototransistor
optocoupler:
  unverified: those of an optoelectronic sensor stand in
  shares: {short: 0.5, open: 0.5}
  handbook: opto diode_isolator dual_diode_isolator transistor_isolator darlington_isolator dual_transistor_isolator
    dual_darlington_isolator
transformer:
  row: "Transformer"
  shares: {open: 0.42, short: 0.42, parameter_change: 0.16}
  handbook: transformer
coil:
  row: "Coil"
  shares: {short: 0.42, open: 0.42, parameter_change: 0.16}
  handbook: coil
relay:
  row: "Relay"
  shares: {fails_to_trip: 0.55, spurious_trip: 0.26, short: 0.19}
  handbook: relay
circuit_breaker:
  row: "Circuit Breaker"
  shares: {spurious_opening: 0.51, fails_to_open: 0.49}
  handbook: breaker
switch_push_button:
  row: "Switch, Push-button"
  shares: {open: 0.6, sticking: 0.33, short: 0.07}
  handbook: switch pushbutton
switch_toggle:
  row: "Switch, Toggle"
  shares: {open: 0.65, sticking: 0.19, short: 0.16}
  handbook: switch toggle
switch_thermal:
  row: "Switch, Thermal"
  shares: {parameter_change: 0.63, open: 0.27, no_control: 0.08, short: 0.02}
  handbook: switch thermal
fuse:
  row: "Fuse"
  shares: {fails_to_open: 0.49, slow_to_open: 0.43, premature_open: 0.08}
  handbook: fuse
connector:
  row: "Connector/Connection"
  shares: {open: 0.61, intermittent: 0.23, short: 0.16}
  handbook: connector
cable:
  row: "Cable"
  shares: {short: 0.45, excessive_wear: 0.36, open: 0.19}
printed_wiring:
  row: "Printed Wiring Assembly"
  shares: {open: 0.76, short: 0.24}
  handbook: board
transducer:
  row: "Transducer"
  shares: {out_of_tolerance: 0.68, false_response: 0.15, open: 0.12, short: 0.05}
power_supply:
  row: "Power Supply"
  shares: {no_output: 0.52, incorrect_output: 0.48}
crystal:
  unverified: attributed to FMD-91
  shares: {open: 0.89, no_oscillation: 0.11}
  handbook: crystal
fan:
  unverified: those of an AC motor stand in
  shares: {winding_failure: 0.31, bearing_failure: 0.28, stops_after_start: 0.23, fails_to_start: 0.18}
  handbook: motor general fan
