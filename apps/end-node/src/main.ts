#!/usr/bin/env node
import { runProgram } from "@rum-mesh/command-line";
import { endNodeBuild } from "@rum-mesh/host";
import { version } from "../package.json";

await runProgram(endNodeBuild({ name: "rum-end-node", version }));
