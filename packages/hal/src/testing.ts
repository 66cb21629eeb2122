/**
 * The checks that every radio and every storage must pass. They suit any test runner:
 *
 * ```ts
 * for (const check of radioCompliance) test(check.name, () => check.run(makeRig()));
 * ```
 *
 * @module @rum-mesh/hal/testing
 */
export type { ComplianceCheck } from "./compliance/check";
export { radioCompliance } from "./compliance/radio";
export type { RadioRig } from "./compliance/radio-bench";
export { storageCompliance, type StorageRig } from "./compliance/storage";
