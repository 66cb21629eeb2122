#!/usr/bin/env node
import { runBuild } from "@rum-mesh/host";
import { version } from "../package.json";
import { routerBuild } from "./index";

await runBuild(routerBuild(), version);
