// Finds a node by its name as people type it: in any case, with or without accents, spaces and underscores.

const wordsOf = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().match(/\p{L}+|\p{N}+/gu) ?? [];

/** A function from typed text to the indices of the names that match it best. */
export function finder(names) {
  const split = names.map(wordsOf);
  return (text) => {
    const [typed, words] = [text.trim(), wordsOf(text)];
    // From strict to loose. The first that finds anything counts.
    const tests = [
      (name) => name.trim() === typed,
      (_, own) => words.length && own.join(" ") === words.join(" "),
      (_, own) => words.length && words.every((word) => own.includes(word)),
      (name) => name.toLowerCase().includes(typed.toLowerCase()),
      (_, own) => words.length && words.every((word) => own.join(" ").includes(word)),
    ];
    return tests.map((test) => [...names.keys()].filter((index) => test(names[index], split[index]))).find((found) => found.length) ?? [];
  };
}
