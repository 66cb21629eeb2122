#!/usr/bin/env node
import { runProgram } from "@rum-mesh/command-line";
import { coordinatorBuild } from "@rum-mesh/gateway";
import { version } from "../package.json";

await runProgram(coordinatorBuild({ name: "rum-coordinator", version }));
