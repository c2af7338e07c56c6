"""Train the pilots that `beamlink study literature` uses on three paths. It needs TensorFlow.

Usage: python examples/train_three_paths.py FILE.json

The setting is 64 elements, three held paths within ±60°, and 0 dB a pilot. Training follows the
gradient of the gain that a simple receiver gets, which weighs the angles as if there were one path.
`experiments/studies/three_paths.py` describes the two kinds of pilots, and runs them.
"""

import json
import sys

import numpy as np
import tensorflow as tf

from beamlink.arrays import LinearArray

PATHS, CELLS, BATCH = 3, 192, 256
FIXED = {3: 16_000, 7: 5000, 11: 4000, 15: 4000, 23: 4000}  # Slots, and steps of training.
ADAPTIVE = {3: 12_000, 7: 12_000}
EXPONENTS = (0.05, 0.4, 1.0, 2.0)

ARRAY = LinearArray(64)
EDGES = np.linspace(-1, 1, CELLS + 1) * np.sin(np.pi / 3)
STEERING = ARRAY.response(np.arcsin((EDGES[1:] + EDGES[:-1]) / 2)).astype(np.complex64)
LOG_PRIOR = np.log(np.diff(np.arcsin(EDGES))).astype(np.float32)


def power(z):
    return tf.math.real(z) ** 2 + tf.math.imag(z) ** 2


def times(z, real):
    return tf.complex(tf.math.real(z) * real, tf.math.imag(z) * real)


def unit(weights):
    return times(weights, tf.math.rsqrt(tf.reduce_sum(power(weights), -1, keepdims=True) + 1e-9))


def belief(match, energy, sharpness):
    """The log posterior over angles, relative to a uniform one."""
    score = power(match) / energy * sharpness - tf.math.log(energy) + LOG_PRIOR
    return tf.maximum(tf.nn.log_softmax(score) + np.float32(np.log(CELLS)), -12.0)


def fixed_pilots(learnt, channel, noise):
    weights = unit(tf.complex(*tf.unstack(learnt["weights"])))
    seen, output = weights @ STEERING.T, channel @ tf.transpose(weights) + noise
    return output @ tf.math.conj(seen), PATHS + tf.reduce_sum(power(seen), 0)


def adaptive_pilots(learnt, channel, noise):
    match, energy = tf.zeros((1, CELLS), tf.complex64), tf.fill((1, CELLS), float(PATHS))
    for slot in range(noise.shape[1]):
        shapes = tf.complex(*tf.unstack(learnt["weights"][:, slot])) @ STEERING.T
        level = belief(match, energy, tf.exp(learnt["log_sharpness"][slot]))[:, None]
        level = level * tf.exp(learnt["log_exponent"][slot, :, None])
        level += learnt["log_scale"][slot, :, None]
        level -= tf.stop_gradient(tf.reduce_max(level, (1, 2), keepdims=True))
        pattern = tf.reduce_sum(times(shapes, tf.exp(tf.maximum(level, -20.0))), 1)
        weights = unit(pattern @ STEERING.conj())
        seen = weights @ STEERING.T
        output = tf.reduce_sum(weights * channel, 1, keepdims=True) + noise[:, slot, None]
        match, energy = match + tf.math.conj(seen) * output, energy + power(seen)
    return match, energy


def train(slots, steps, *, adaptive):
    rng = np.random.default_rng(slots)

    def normal(*shape):
        return (rng.standard_normal((*shape, 2)).view(complex)[..., 0] / 2**0.5).astype("c8")

    start = {"weights": rng.standard_normal((2, slots, *[len(EXPONENTS)] * adaptive, 64))}
    if adaptive:
        start["log_exponent"] = np.log(np.tile(EXPONENTS, (slots, 1)))
        start["log_scale"] = np.zeros((slots, len(EXPONENTS)))
        start["log_sharpness"] = np.full(slots, -0.5)
    learnt = {name: tf.Variable(each, dtype=tf.float32) for name, each in start.items()}
    last_sharpness = tf.Variable(0.7)
    variables = [*learnt.values(), last_sharpness]
    rate = tf.keras.optimizers.schedules.CosineDecay(0.06, steps)
    adam = tf.keras.optimizers.Adam(rate, global_clipnorm=5.0)

    @tf.function(jit_compile=True)
    def step(channel, noise):
        with tf.GradientTape() as tape:
            match, energy = (adaptive_pilots if adaptive else fixed_pilots)(learnt, channel, noise)
            posterior = tf.exp(belief(match, energy, last_sharpness))
            estimate = unit(times(match, posterior / energy) @ STEERING)
            estimate = unit(times(estimate @ STEERING.conj().T, posterior) @ STEERING)
            loss = -tf.reduce_mean(power(tf.reduce_sum(tf.math.conj(estimate) * channel, 1)))
        adam.apply_gradients(zip(tape.gradient(loss, variables), variables, strict=True))
        return -loss

    gains = []
    for _ in range(steps):
        paths = ARRAY.response(rng.uniform(-np.pi / 3, np.pi / 3, (BATCH, PATHS))).astype("c8")
        channel = (normal(BATCH, PATHS, 1) * paths).sum(axis=1) / PATHS**0.5
        gains.append(float(step(channel, normal(BATCH, slots))))
    print(f"{slots} slots: {10 * np.log10(np.mean(gains[-500:])):.2f} dB", flush=True)
    return {name: each.numpy().astype(float).round(3).tolist() for name, each in learnt.items()}


if __name__ == "__main__":
    trained = {
        name: {slots: train(slots, steps, adaptive=name == "adaptive") for slots, steps in plan}
        for name, plan in (("adaptive", ADAPTIVE.items()), ("fixed", FIXED.items()))
    }
    with open(sys.argv[1], "w", encoding="utf-8") as file:
        json.dump(trained, file, separators=(",", ":"))
