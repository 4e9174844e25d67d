packages:
  - packages/*
  - services/*
  - test

# Third-party runtime dependencies are declared once, in the root package that ships.
publicHoistPattern:
  - "@shoal/*"

# Everything arrives prebuilt, so no dependency runs an install script.
ignoreScripts: true
