#!/usr/bin/env node
// Unlike the bundle, this is there when pnpm links commands in a fresh clone.
import "./dist/main.js";
