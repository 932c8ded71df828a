// The mathematics behind the movable figures. The browser tests compare it with the package.
"use strict";

const wishartModel = (() => {
  /** Stirling's series, after shifting the argument above 20. */
  function logGamma(x) {
    let shift = 0;
    for (; x < 20; x += 1) shift += Math.log(x);
    const series = 1 / (12 * x) - 1 / (360 * x ** 3) + 1 / (1260 * x ** 5) - 1 / (1680 * x ** 7);
    return (x - 0.5) * Math.log(x) - x + 0.5 * Math.log(2 * Math.PI) + series - shift;
  }

  function logMultiGamma(d, a) {
    let sum = ((d * (d - 1)) / 4) * Math.log(Math.PI);
    for (let i = 0; i < d; i += 1) sum += logGamma(a - i / 2);
    return sum;
  }

  function logA(d, b) {
    const q = (d + 1) / 2;
    const r = d * q;
    const gammas = logMultiGamma(d, 1 / b + q) - 2 * logMultiGamma(d, 1 / (2 * b) + q);
    return gammas - r * Math.log(b) - (d / b + 2 * r) * Math.LN2;
  }

  /** The kernel with mode s at d = 1: a gamma density in x. */
  function kernel(x, s, b) {
    if (x <= 0) return 0;
    const shape = 1 / (2 * b) + 1;
    const w = x / (2 * b * s);
    return Math.exp(shape * Math.log(w) - w - logGamma(shape)) / x;
  }

  /** The 2 x 2 matrix with the given eigenvalues, its long axis turned by `angle` radians. */
  function turned([large, small], angle) {
    const [c, s] = [Math.cos(angle), Math.sin(angle)];
    const off = (large - small) * c * s;
    return [[large * c * c + small * s * s, off], [off, large * s * s + small * c * c]];
  }

  const logDet = (m) => Math.log(m[0][0] * m[1][1] - m[0][1] * m[1][0]);

  function phi(x, y) {
    const mean = x.map((row, i) => row.map((entry, j) => (entry + y[i][j]) / 2));
    return Math.max(0, logDet(mean) - (logDet(x) + logDet(y)) / 2);
  }

  /** The overlap of the kernels at two 2 x 2 matrices. */
  function overlap(x, y, b) {
    return Math.exp(logA(2, b) - 0.75 * (logDet(x) + logDet(y)) - (1 / b + 1.5) * phi(x, y));
  }

  /**
   * T at d = 1, from its definition as an integral over s.
   *
   * The trapezoidal rule in log s, at two points per kernel width, is good to ten digits for
   * b <= 0.05, and takes time linear in the sample size where the closed form takes quadratic.
   */
  function statistic(first, second, b) {
    const shape = 1 / (2 * b) + 1;
    const step = 0.5 / Math.sqrt(shape);
    const [below, above] = [15, Math.ceil(15 + 20 / Math.sqrt(shape))];
    const place = (x) => Math.round(Math.log(x) / step);
    const origin = place(Math.min(...first, ...second)) - below;
    const gap = new Float64Array(place(Math.max(...first, ...second)) + above + 1 - origin);
    const [normaliser, shrink] = [logGamma(shape), Math.exp(-step)];
    for (const [sample, weight] of [[first, 1 / first.length], [second, -1 / second.length]]) {
      for (const x of sample) {
        const start = place(x) - below;
        const logW = Math.log(x / (2 * b)) - start * step;
        for (let k = 0, w = Math.exp(logW); k <= below + above; k += 1, w *= shrink) {
          const density = Math.exp(shape * (logW - k * step) - w - normaliser) / x;
          gap[start + k - origin] += weight * density;
        }
      }
    }
    const integral = gap.reduce((sum, g, k) => sum + g * g * Math.exp((k + origin) * step), 0);
    return ((first.length * second.length) / (first.length + second.length)) * integral * step;
  }

  /** A seeded source of uniform numbers, by Marsaglia's xorshift. */
  function uniformSource(seed) {
    let state = Math.imul(seed, 2654435761) | 1;
    return () => {
      state ^= state << 13;
      state ^= state >>> 17;
      state ^= state << 5;
      return (state >>> 0) / 2 ** 32;
    };
  }

  /** Deal the pooled values into two samples of the same sizes, by Fisher and Yates's shuffle. */
  function relabel(first, second, uniform) {
    const pooled = [...first, ...second];
    for (let i = pooled.length - 1; i > 0; i -= 1) {
      const j = Math.floor(uniform() * (i + 1));
      [pooled[i], pooled[j]] = [pooled[j], pooled[i]];
    }
    return [pooled.slice(0, first.length), pooled.slice(first.length)];
  }

  /** A seeded source of samples from the null law: chi-square with 10 degrees of freedom, over 10. */
  function nullSampler(seed) {
    const uniform = uniformSource(seed);
    const draw = () => -Math.log(uniform() * uniform() * uniform() * uniform() * uniform()) / 5;
    return (n) => Array.from({ length: n }, draw);
  }

  /** Theorem 2's centring and scaling of T under that law, which is gamma with shape and rate 5. */
  function standardise(t, b) {
    const v11 = 5 / 4;
    const v22 = Math.exp(10 * Math.log(5) + logGamma(8) - 2 * logGamma(5) - 8 * Math.LN10);
    const v = 0.5 / Math.sqrt(Math.PI);
    return (b ** 0.25 * (t - Math.exp(logA(1, b)) * v11)) / Math.sqrt(v * v22);
  }

  return { kernel, turned, phi, overlap, statistic, uniformSource, relabel, nullSampler, standardise };
})();
