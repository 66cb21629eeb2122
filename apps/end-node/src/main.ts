#!/usr/bin/env node
import { runBuild } from "@rum-mesh/host";
import { version } from "../package.json";
import { endNodeBuild } from "./index";

await runBuild(endNodeBuild(), version);
