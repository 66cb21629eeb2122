import { seconds } from "@rum-mesh/hal";

/** Before the restart, so that a last block whose ACK was lost is answered again. curl repeats it after 5 to 7 s. */
export const LINGER = seconds(8);
