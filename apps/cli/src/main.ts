#!/usr/bin/env node
import module from "node:module";
import type * as PlainSim from "./simulating/plain";

// Node.js has it from version 22.8.
(module as { enableCompileCache?: () => void }).enableCompileCache?.();

// With `import`, Node.js would first search the whole file for its exports.
const plainSim = () => module.createRequire(import.meta.url)("./plain-sim.cjs") as typeof PlainSim;

if (process.argv[2] !== "sim" || !(await plainSim().tryPlainSim())) await import("./start");
