export { UsageError } from "@rum-mesh/command-line";
