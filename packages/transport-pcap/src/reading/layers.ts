import type { Found } from "./trailers";

/**
 * Takes one header off a packet. It gives the frame, or the next layer with its bytes, or nothing if no frame is inside.
 *
 * @param missing How many bytes the capture cut off the packet's end.
 */
export type Layer = (bytes: Uint8Array, missing: number) => Found | Inner | undefined;
export type Inner = [layer: Layer | undefined, bytes: Uint8Array];

/** A loop, because tunnels can nest deeper than the stack. */
export function unwrap(outermost: Inner, missing: number): Found | undefined {
  let step: ReturnType<Layer> = outermost;
  while (Array.isArray(step)) step = step[0]?.(step[1], missing);
  return step;
}

/** A header of this length, which says nothing that matters. */
export function behind(length: number, layer: Layer): Layer {
  return (bytes) => [layer, bytes.subarray(length)];
}
