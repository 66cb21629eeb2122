/** The application's three UDP ports. */
export const Port = { commands: 61616, responses: 61617, admin: 61618 } as const;
