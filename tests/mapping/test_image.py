import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from avlflow.mapping.blur import blurred
from avlflow.mapping.graph import crossings, pruned_graph, read_graph, write_graph
from avlflow.mapping.raster import Raster, read_raster, write_raster
from avlflow.mapping.skeleton import skeleton

EIGHT = np.ones((3, 3))


def drawn(picture):
    rows = [[0 if letter == "." else int(letter) / 9 for letter in row] for row in picture.split()]
    return Raster(np.array(rows, np.float32), west=0, south=0, pixel=10)


def test_the_skeleton_follows_the_darkest_ridge_not_the_middle():
    band = drawn("9999999999999 2222222222222 2222222222222 2222222222222 2222222222222")
    thin = skeleton(band, threshold=0.1, erosion=0.01).darkness
    assert thin[0, 4:9].all()
    assert not thin[1:, 5:8].any()


def test_pixels_under_the_threshold_are_cleared():
    assert skeleton(drawn("1111 .... 9999"), threshold=0.5).darkness.sum(axis=1).tolist() == [
        0,
        0,
        4,
    ]


@given(st.integers(0, 10_000))
def test_thinning_keeps_every_part_and_every_hole(seed):
    darkness = ndimage.gaussian_filter(np.random.default_rng(seed).random((30, 30)), 1.5)
    thin = skeleton(Raster(darkness, 0, 0, 10), threshold=0.5, erosion=0.05).darkness > 0

    def parts_and_holes(image):
        return ndimage.label(image, EIGHT)[1], ndimage.label(~np.pad(image, 1))[1]

    assert parts_and_holes(thin) == parts_and_holes(darkness >= 0.5)
    assert not ndimage.binary_erosion(thin, EIGHT).any()


def test_a_junction_becomes_one_node_with_three_arms():
    fork = drawn("9.......9 .9.....9. ..9...9.. ...9.9... ....9.... ....9.... ....9.... ....9....")
    marks = crossings(fork)
    assert np.argwhere(marks.darkness).tolist() == [[0, 0], [0, 8], [4, 4], [7, 4]]
    graph = pruned_graph(fork, marks)
    assert sorted(np.bincount(graph.edges.ravel())) == [1, 1, 1, 3]
    assert graph.nodes[np.bincount(graph.edges.ravel()).argmax()].tolist() == [45, 45]


def test_a_loop_without_crossings_is_kept():
    ring = drawn("..999.. .9...9. 9.....9 9.....9 .9...9. ..999..")
    graph = pruned_graph(ring, crossings(ring), tolerance=1)
    assert len(graph.nodes) == len(graph.edges) >= 6


def test_long_edges_are_split_by_the_median():
    strokes = drawn(" ".join(row.ljust(13, ".") for row in ["999", "", "999", "", "9" * 13]))
    graph = pruned_graph(strokes, crossings(strokes), split=2)
    assert sorted(np.ptp(graph.segments[:, :, 0], axis=1)) == pytest.approx([10] * 12 + [20] * 2)


def test_the_blur_has_the_asked_width_in_metres():
    dot = np.zeros((41, 41), np.float32)
    dot[20, 20] = 1
    assert blurred(Raster(dot, 0, 0, 10), blur=30).darkness[20, 23] == pytest.approx(
        np.exp(-0.5), rel=1e-4
    )


def test_files_round_trip(tmp_path):
    image = drawn("9999 .... 9999").redrawn(drawn("9999 .... 9999").darkness, blur=3)
    write_raster(tmp_path / "a.parquet", image)
    again = read_raster(tmp_path / "a.parquet")
    assert np.array_equal(again.darkness, image.darkness)
    graph = pruned_graph(again, crossings(again))
    write_graph(tmp_path / "b.parquet", graph)
    assert np.array_equal(read_graph(tmp_path / "b.parquet").segments, graph.segments)
    assert read_graph(tmp_path / "b.parquet").used["blur"] == 3
