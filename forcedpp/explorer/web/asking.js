// Requests to the server. Each line of them has one newest errand, and only that may show anything.

const TOKEN = new URLSearchParams(location.search).get("token");
const OVERTAKEN = 409; // the server has put another request first, perhaps one from another tab

class Line {
  // Call off the errand that is under way.
  cancel() {
    this.errand?.abort();
  }

  // Run `errand(ask)` in place of any earlier one. Once it has been called off, `ask` throws and so
  // ends it: a late answer is never seen. Any other failure goes to `failed`, in words.
  async run(errand, failed) {
    this.cancel();
    const { signal } = (this.errand = new AbortController());
    const ask = async (path, numbers) => {
      const { status, text } = await post(path, numbers, signal);
      signal.throwIfAborted();
      if (status === OVERTAKEN) return ask(path, numbers);
      const answer = parseWithArrays(text);
      if (answer.error) throw new Error(answer.error);
      return answer;
    };
    try {
      await errand(ask);
    } catch (error) {
      if (!signal.aborted) failed(error.message.replace(/\.$/, ""));
    }
  }
}

async function post(path, numbers, signal) {
  try {
    const options = { method: "POST", body: JSON.stringify(numbers), signal };
    const response = await fetch(`${path}?token=${encodeURIComponent(TOKEN)}`, options);
    return { status: response.status, text: await response.text() };
  } catch {
    throw new Error("the server does not answer; is fpp explore still running?");
  }
}
