// The last step of the build.
import { loadBundle, PRECOMPILED } from "./load";

for (const command of PRECOMPILED) {
  const bundle = loadBundle(command, import.meta.url);
  await bundle.rehearse();
  bundle.saveBytecode();
}
