import { imageVersionOf } from "@rum-mesh/app-tftp";
import { type AnyPlugin, definePlugin } from "@rum-mesh/core";
import { pointsService, VERSION_POINT } from "@rum-mesh/points";

/**
 * Tells the coordinator what the node runs. It needs points, which also carry the node's name and uptime, so a node
 * with no application has those too.
 *
 * @param installed The image version of the installed program.
 */
export function identity(program: string | undefined, installed: number | undefined): AnyPlugin {
  return definePlugin({
    name: "identity",
    needs: [pointsService],
    setup({ points, board }) {
      const image = board.flash?.running?.length ? imageVersionOf(board) : installed;
      const version = [program ?? [], image === undefined ? [] : `image ${image}`].flat().join(", ");
      const spec = { type: "text", label: "Version", setting: true, givesWay: true } as const;
      if (version) points.reading(VERSION_POINT, spec).publish(version.slice(0, 64));
      return {};
    },
  });
}
