#!/usr/bin/env node
import { runBuild } from "@rum-mesh/host";
import { version } from "../package.json";
import { coordinatorBuild } from "./index";

await runBuild(coordinatorBuild(), version);
