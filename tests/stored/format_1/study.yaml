format: 1
title: Simulated switch
tests:
  oven: {files: oven/*.csv, simulated: true}
mechanisms:
  oxide:
    tests: [oven]
    distribution: weibull
    stresses: {temp_c: arrhenius}
    use: {temp_c: 55}
  seal:
    published: {life: 400 years, is: eta}
    shape: 3
parts:
  fet: {fit: 12.5, mechanisms: [oxide, seal]}
system:
  components:
    - {ref: T1, part: fet, quantity: 2}
goals: {fit: 100}
