#!/usr/bin/env node
import { runProgram } from "@rum-mesh/command-line";
import { routerBuild } from "@rum-mesh/host";
import { version } from "../package.json";

await runProgram(routerBuild({ name: "rum-router", version }));
