// Property tests draw the same cases on every run. Set SEED to explore others.
import process from "node:process";
import fc from "fast-check";

fc.configureGlobal({ seed: Number(process.env.SEED ?? 2070), numRuns: 300 });
