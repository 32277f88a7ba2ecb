title: Simulated switch, stored by release 1.1
tests:
  oven: {files: oven/*.csv, simulated: true}
mechanisms:
  oxide: {tests: [oven], distribution: weibull, stresses: {temp_c: arrhenius}, use: {temp_c: 55}}
parts:
  fet: {fit: 12.5, ratings: {voltage_v: 650}}
  capacitor: {fit: 5, mechanisms: [oxide]}
system:
  components:
    - {ref: Q1, part: fet, stresses: {voltage_v: 900}}
    - {ref: C1, part: capacitor, stresses: {temp_c: 30}}
goals: {fit: 100}
answers: [{finding: over_rating, subject: Q1, reason: Waiver W-7.}]
