import type { Radio } from "@rum-mesh/hal";

/** The same radio, which also shows each frame that it is given or hands up. Its own ACKs and retries stay unseen. */
export function tapped(radio: Radio, onFrame: (frame: Uint8Array) => void): Radio {
  return {
    phy: radio.phy,
    open: (receiver) =>
      radio.open((frame, rssi, lqi) => {
        onFrame(frame);
        receiver(frame, rssi, lqi);
      }),
    transmit(frame, done) {
      radio.transmit(frame, done);
      onFrame(frame);
    },
    close: () => radio.close(),
    configure: (settings) => radio.configure(settings),
    listen: (on) => radio.listen(on),
    measureEnergy: (done) => radio.measureEnergy(done),
    inspect: radio.inspect?.bind(radio),
  };
}
