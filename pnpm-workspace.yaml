packages:
  - packages/*
  - apps/*
  - examples
  - tests
  - tools/bench

# Lets `pnpm start` and `pnpm test` work on a fresh clone.
verifyDepsBeforeRun: install

# `npx -y pnpm@10` gives the newest 10.x, and that one does the work. To switch to the version in `packageManager`,
# pnpm would download it and demand its signature, which many registry mirrors do not serve.
managePackageManagerVersions: false

# These ship their binaries ready built, so their install scripts have nothing to do.
ignoredBuiltDependencies:
  - "@serialport/bindings-cpp"
  - esbuild
  - koffi

# With `sh` in between, Ctrl-C would be reported as a failed script.
shellEmulator: true

# Links to the tools, in place of shell scripts that need sed, dirname and uname on the path.
preferSymlinkedExecutables: true
