// The last step of the build.
import { loadSimBundle } from "./load";

const bundle = loadSimBundle(import.meta.url);
await bundle.rehearse();
bundle.saveBytecode();
