// Requests to the daemon. docs/api.md describes the routes.

const TIMEOUT_MS = 10_000;
const NO_ANSWER = "The bridge does not answer. Check the network, and that pixelwire is running.";

/** Tells of every request that may have changed the rig, so that views need not wait for their next poll. */
export const changes = new EventTarget();

export class Refusal extends Error {
  constructor(answer, status) {
    super(answer.error);
    this.status = status;
    this.problems = answer.problems ?? [];
    this.moreProblems = answer.more_problems ?? 0;
  }
}

let passwordChange = null;

/** Other requests wait for it. With the old cookie they would be refused, and bring the login. */
export function changePassword(body) {
  const asked = ask("POST", "password", { body });
  passwordChange = asked.catch(() => {});
  return asked;
}

/** `body` is sent as JSON, unless it is a form. */
export async function ask(method, route, { query = {}, body } = {}) {
  const isUpload = body instanceof FormData || body instanceof Blob;
  let response, answer;
  if (passwordChange) await passwordChange;
  try {
    response = await fetch(`api/${route}?${new URLSearchParams(query)}`, {
      method,
      body: isUpload ? body : JSON.stringify(body),
      signal: method === "GET" ? AbortSignal.timeout(TIMEOUT_MS) : null,
    });
    answer = await response.json();
  } catch {
    throw new Error(NO_ANSWER);
  }
  return accept(method, response.status, answer);
}

/** Sends a file, and tells `onProgress` which share of it has left. Only XMLHttpRequest can. */
export async function upload(route, file, onProgress, signal) {
  const request = Object.assign(new XMLHttpRequest(), { responseType: "json" });
  request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
  signal.addEventListener("abort", () => request.abort());
  request.open("PUT", `api/${route}`);
  request.send(file);
  await new Promise((resolve) => (request.onloadend = resolve));
  if (!request.response) throw new Error(signal.aborted ? "The upload was cancelled." : NO_ANSWER);
  return accept("PUT", request.status, request.response);
}

function accept(method, status, answer) {
  if (status === 401) location.reload(); // The session has ended, and this brings the login.
  if (status >= 400) throw new Refusal(answer, status);
  if (method !== "GET") changes.dispatchEvent(new Event("change"));
  return answer;
}
