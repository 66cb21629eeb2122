/**
 * Keeps a node to its band's duty cycle: see {@link dutyCycle}.
 *
 * @module @rum-mesh/mac-duty-cycle
 */
export { type DutyCycleLimit, dutyCycleOf } from "./band";
export { type DutyCycle, dutyCycle, dutyCycleService } from "./plugin";
