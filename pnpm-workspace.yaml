packages:
  - packages/*
  - apps/*
  - tests

# Lets `pnpm start` and `pnpm test` work on a fresh clone.
verifyDepsBeforeRun: install

# Both ship their binaries in platform packages, so their install scripts have nothing to do.
ignoredBuiltDependencies:
  - esbuild
  - koffi
