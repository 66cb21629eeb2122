#!/usr/bin/env node
import { loadSimBundle } from "./precompiled/load";

// A small simulation or capture takes less time than loading all the other commands would.
if (process.argv[2] === "sim") {
  await loadSimBundle(import.meta.url).main();
} else {
  const { runRum } = await import("./program");
  await runRum(
    process.argv[2] === "decode"
      ? [(await import("./commands/decode")).decodeCommand()]
      : (await import("./commands")).commands(),
  );
}
