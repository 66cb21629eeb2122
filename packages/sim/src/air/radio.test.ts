import { radioCompliance } from "@rum-mesh/hal/testing";
import { PHYS } from "@rum-mesh/ieee802154";
import { describe, expect, test } from "vitest";
import { createSimulation } from "../index";

function rig(phy, spoil = () => {}) {
  const sim = createSimulation({ phy });
  const radios = [0, 1, 2].map((x) => sim.addBoard({ at: [x, 0] }).radio);
  radios.forEach(spoil);
  return { radios, channels: PHYS[phy].channels, advance: (duration) => sim.run(duration) };
}

describe.each(Object.keys(PHYS))("the simulated radio on %s", (phy) => {
  test.each(radioCompliance)("$name", (check) => expect(check.run(rig(phy))).resolves.toBeUndefined());
});

/** Replaces a method of a radio with one built from the real one. */
const replacing = (method, wrap) => (radio) => (radio[method] = wrap(radio[method].bind(radio)));

test.each([
  [
    "completes twice",
    replacing("transmit", (real) => (frame, done) => real(frame, (status) => (done(status), done(status)))),
  ],
  [
    "completes from within the request",
    replacing("transmit", (real) => (frame, done) => (real(frame, () => {}), done("sent"))),
  ],
  [
    "always claims success",
    replacing("transmit", (real) => (frame, done) => real(frame, () => done("sent"))),
  ],
  [
    "leaves the FCS on",
    replacing(
      "open",
      (real) => (receiver) => real((frame, ...rest) => receiver(Uint8Array.of(...frame, 0, 0), ...rest)),
    ),
  ],
  ["never sleeps", replacing("listen", () => () => {})],
  [
    "cannot be promiscuous",
    replacing("configure", (real) => (settings) => real({ ...settings, promiscuous: false })),
  ],
  ["measures nothing", replacing("measureEnergy", (real) => (done) => real(() => done(-91)))],
])("the compliance suite fails a radio that %s", async (_, spoil) => {
  const outcomes = [];
  for (const check of radioCompliance)
    outcomes.push(...(await Promise.allSettled([check.run(rig("oqpsk-2450", spoil))])));
  expect(outcomes.find(({ status }) => status === "rejected").reason.message).toContain("expected");
});
