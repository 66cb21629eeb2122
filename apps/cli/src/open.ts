// The entry of the open build, to which `rum` hands over when it is given plugins.
import { commands } from "./commands";
import { runRum } from "./program";

await runRum(commands());
