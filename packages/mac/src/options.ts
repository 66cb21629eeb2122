import type { AnyPlugin } from "@rum-mesh/core";
import { atmelSupport } from "@rum-mesh/mac-atmel";
import { loadShedding } from "@rum-mesh/mac-congestion";
import type * as core from "@rum-mesh/mac-core";
import { dutyCycle } from "@rum-mesh/mac-duty-cycle";
import { linkSecurity, type SecurityOptions } from "@rum-mesh/mac-security";

/** What all three roles can be told. */
export interface RadioOptions extends core.RadioOptions, Partial<SecurityOptions> {}

/** The extensions that every role gets. */
export function commonExtensions({ key }: RadioOptions): AnyPlugin[] {
  return [dutyCycle(), loadShedding(), atmelSupport(), ...(key ? [linkSecurity({ key })] : [])];
}
