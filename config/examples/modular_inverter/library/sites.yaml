# A simulated year at each site, hour by hour. An EPW, TMY3, NSRDB or PVGIS file works as it is.
profiles:
  temperate: {trace: {file: temperate.csv, cycles_of: temp_c}}
  desert: {trace: {file: desert.csv, cycles_of: temp_c}}
  tropical: {trace: {file: tropical.csv, cycles_of: temp_c}}
