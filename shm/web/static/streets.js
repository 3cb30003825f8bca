// The streets under a map, from the operator's own file or tile address. Without either, nothing is fetched.
const FILE = "/map/streets.pmtiles";

export async function addStreets(map, { tiles, pmtiles, attribution }) {
  if (attribution) map.attributionControl.addAttribution(Object.assign(document.createElement("span"), { textContent: attribution }).outerHTML);
  if (tiles) L.tileLayer(tiles, { maxNativeZoom: 18, maxZoom: 20 }).addTo(map);
  if (!pmtiles) return;
  await new Promise((onload, onerror) => {
    document.head.append(Object.assign(document.createElement("script"), { src: "/static/vendor/protomaps-leaflet.js", onload, onerror }));
  });
  const archive = new protomapsL.PmtilesSource(FILE, false).p;
  const { minZoom, maxZoom } = await archive.getHeader();
  if (pmtiles === "vectors") {
    const options = { url: archive, flavor: "light", lang: document.documentElement.lang, maxDataZoom: maxZoom, maxZoom: 20 };
    protomapsL.leafletLayer({ ...options, ...(attribution && { attribution: "" }) }).addTo(map);
    return;
  }
  const Images = L.GridLayer.extend({
    createTile({ z, x, y }, done) {
      const canvas = Object.assign(document.createElement("canvas"), { width: 256, height: 256 });
      archive.getZxy(z, x, y)
        .then((tile) => tile && createImageBitmap(new Blob([tile.data])))
        .then((image) => image && canvas.getContext("2d").drawImage(image, 0, 0, 256, 256))
        .then(() => done(null, canvas), (error) => done(error, canvas));
      return canvas;
    },
  });
  new Images({ minNativeZoom: minZoom, maxNativeZoom: maxZoom, maxZoom: 20 }).addTo(map);
}
