// Downloads a file. Not by a plain link, whose refusal the browser would show only as a failed download.

const KEEP_MS = 60_000; // The browser reads the file some time after the click.

/** Without a `name`, it takes the one that the daemon gives. */
export async function saveToDevice(route, query, name) {
  const response = await fetch(`api/${route}?${new URLSearchParams(query)}`).catch(() => {
    throw new Error("The bridge does not answer.");
  });
  if (!response.ok) throw new Error((await response.json()).error);
  const link = document.createElement("a");
  link.download = name ?? decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), KEEP_MS);
}
