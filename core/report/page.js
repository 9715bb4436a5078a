for (const filter of document.querySelectorAll(".filter")) {
  const rows = [...filter.parentElement.querySelectorAll("tbody tr")];
  const texts = rows.map((row) => [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase());
  const [input, count] = filter.children;
  input.addEventListener("input", () => {
    const words = input.value.toLowerCase().split(" ");
    rows.forEach((row, i) => (row.hidden = !words.every((word) => texts[i].includes(word))));
    count.value = input.value && `${rows.filter((row) => !row.hidden).length} of ${rows.length}`;
  });
  filter.hidden = false;
}
