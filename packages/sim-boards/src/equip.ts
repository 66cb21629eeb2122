import { radioDriver } from "@rum-mesh/board-spec";
import { seededRandom } from "@rum-mesh/hal";
import type { Equipment, Site } from "@rum-mesh/sim";
import { createChipModel } from "@rum-mesh/sim-at86rf2xx";
import { createAvr } from "@rum-mesh/sim-avr";
import { boardAt } from "./catalogue";
import { hasDongle, withDongle } from "./dongle";
import { loadImage } from "./image";
import { withPartsOf } from "./parts";

/**
 * Builds the hardware of one node. With `firmware` that is an emulated AVR, and otherwise a board on which the
 * stack runs through the real driver. What either does against the chip's datasheet is shown on the node's console,
 * as are the faults of a dongle.
 *
 * @throws ScenarioError if the board is unknown, wrongly described or for another band, or the image is bad.
 */
export function equip(site: Site): Equipment {
  if (hasDongle(site)) return { board: withDongle(site) };
  const { spec, phy, antenna, print, refuse } = site;
  const { clock, random } = site.board;
  const description = boardAt(site);
  const part = description.radio;
  const lenient = spec.firmware !== undefined;
  const chip = createChipModel({
    part,
    phy,
    antenna,
    clock,
    lenient,
    random: seededRandom(random.below(2 ** 32)),
  });
  chip.on("violation", (what) => print(`[${part}] against the datasheet: ${what}`));

  if (spec.firmware !== undefined) {
    const image = loadImage(spec.firmware, description.mcu, refuse);
    return { firmware: createAvr({ image, description, board: site.board, chip, print }), radio: part };
  }
  const { spi, rst, slpTr, irq } = chip;
  const radio = radioDriver(part, { phy })({ spi, rst, slpTr, irq, clock, random });
  return { board: { ...withPartsOf(description, site.board), radio }, radio: part };
}
