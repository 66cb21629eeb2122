import { token } from "./place";

/** The API's answer was an error. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** The playground puts a worker in the server's place. */
export const server = { fetch: (path: string, init: RequestInit) => fetch(path, init) };

/** Paths are relative, so that the dashboard also works under a proxy's subfolder. */
export async function request(path: string, init: RequestInit = {}): Promise<Response> {
  const headers = token.value ? { Authorization: `Bearer ${token.value}` } : undefined;
  const response = await server.fetch(`api/${path}`, { ...init, headers }).catch(() => {
    throw new Error("The network does not answer. Check that it is still running.");
  });
  return answerOf(response);
}

/** @throws ApiError unless it tells of success. */
export async function answerOf(response: Response): Promise<Response> {
  if (response.ok) return response;
  const problem = (await response.json().catch(() => ({}))) as { error?: string };
  throw new ApiError(response.status, problem.error ?? `The server answered ${response.status}.`);
}

export async function call<Answer = undefined>(method: string, path: string, body?: object): Promise<Answer> {
  const response = await request(path, { method, body: body instanceof Blob ? body : JSON.stringify(body) });
  return (response.status === 204 ? undefined : await response.json()) as Answer;
}

/** A plain link could not carry the token. */
export async function download(path: string, filename: string): Promise<void> {
  const content = await (await request(path)).blob();
  // Without a byte-order mark a spreadsheet takes UTF-8 for its computer's code page.
  save(filename.endsWith(".csv") ? new Blob(["\ufeff", content], { type: content.type }) : content, filename);
}

export function save(content: Blob, filename: string): void {
  const href = URL.createObjectURL(content);
  Object.assign(document.createElement("a"), { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function simulatedPath(name: string): string {
  return `simulation/nodes/${encodeURIComponent(name)}`;
}
