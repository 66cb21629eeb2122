import { type Member, type Members, pathOf } from "../model";

export type Point = readonly [x: number, y: number];

/** Between neighbours in a tree. */
const SPACING = 80;
/** A wider tree is bent into rings around the coordinator. */
const MAX_LEAVES_IN_A_ROW = 16;

/** In metres, between a node that stands nowhere and its parent. */
const GUEST_DISTANCE = 40;
/** In radians: turning by this again and again spreads points evenly. */
const GOLDEN_ANGLE = 2.4;

/** Where each node goes: where it stands, or in the tree where it was pinned or the tree puts it. */
export function layOut(members: Members, mode: "site" | "tree", apart = GUEST_DISTANCE): Map<string, Point> {
  const tree = mode === "tree" ? layOutTree(members) : undefined;
  return new Map(
    [...members].map(([eui64, member]) => [
      eui64,
      tree ? (member.node?.position ?? tree.get(eui64) ?? [0, 0]) : siteOf(member, members, apart),
    ]),
  );
}

/** A real node goes beside its parent until it is told where it stands. */
function siteOf(member: Member, members: Members, apart: number): Point {
  let [x, y] = [0, 0];
  for (const { node, simulated } of pathOf(member, members)) {
    const at = simulated?.at ?? node?.location;
    if (at) return [at[0] + x, at[1] + y];
    x += apart * Math.cos(GOLDEN_ANGLE * (node?.address ?? 0));
    y += apart * Math.sin(GOLDEN_ANGLE * (node?.address ?? 0));
  }
  return [x, y];
}

/** Leaves get equal room, and a parent lies midway between its first and last child. */
function layOutTree(members: Members): Map<string, Point> {
  const children = new Map<string | undefined, Member[]>();
  for (const member of members.values()) {
    const siblings = children.get(member.parent) ?? [];
    children.set(member.parent, siblings);
    siblings.push(member);
  }

  const slots = new Map<string, { across: number; depth: number }>();
  let [leaves, deepest] = [0, 1];
  function place({ eui64 }: Member, depth: number): number {
    const below = (children.get(eui64) ?? []).map((child) => place(child, depth + 1));
    const across = below.length > 0 ? (Math.min(...below) + Math.max(...below)) / 2 : leaves++;
    deepest = Math.max(deepest, depth);
    slots.set(eui64, { across, depth });
    return across;
  }
  const root = children.get(undefined)?.find(({ role }) => role === "coordinator");
  const middle = root ? place(root, 0) : 0;

  const isRound = leaves > MAX_LEAVES_IN_A_ROW;
  const ring = Math.max(SPACING, (leaves * SPACING) / (4 * Math.PI * deepest));
  const points = new Map<string, Point>();
  for (const [eui64, { across, depth }] of slots) {
    const angle = (2 * Math.PI * across) / leaves;
    points.set(
      eui64,
      isRound
        ? [depth * ring * Math.sin(angle), -depth * ring * Math.cos(angle)]
        : [(across - middle) * SPACING * 1.25, depth * SPACING],
    );
  }

  // Nodes with no path to the coordinator wait in rows underneath.
  const strays = [...members.keys()].filter((eui64) => !points.has(eui64));
  const perRow = Math.min(strays.length, Math.ceil(2 * Math.sqrt(strays.length)) + 4);
  const top = deepest * (isRound ? ring : SPACING) + SPACING;
  for (const [i, eui64] of strays.entries())
    points.set(eui64, [((i % perRow) - (perRow - 1) / 2) * SPACING, top + Math.floor(i / perRow) * SPACING]);
  return points;
}

/** How far a node typically is from its nearest neighbour, by a sample. It sets how large nodes are drawn. */
export function spacingOf(points: readonly Point[]): number {
  const step = Math.ceil(points.length / 32);
  const nearest = points
    .filter((_, i) => i % step === 0)
    .map(([x, y]) =>
      points.reduce(
        (least, other) => Math.min(least, Math.hypot(other[0] - x, other[1] - y) || Infinity),
        Infinity,
      ),
    )
    .filter(Number.isFinite)
    .sort((a, b) => a - b);
  return nearest[nearest.length >> 1] ?? SPACING;
}

/** How many nodes each branch has, by its top one. */
export function branchSizes(members: Members): Map<string, number> {
  const sizes = new Map<string, number>();
  for (const member of members.values())
    for (const { eui64 } of pathOf(member, members)) sizes.set(eui64, (sizes.get(eui64) ?? 0) + 1);
  return sizes;
}
