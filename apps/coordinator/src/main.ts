#!/usr/bin/env node
import { runBuild } from "@rum-mesh/assembly";
import { version } from "../package.json";
import { coordinatorBuild } from "./index";

await runBuild(coordinatorBuild(), version);
