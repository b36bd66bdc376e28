// Containers for the sample path: aligned, or bounded and free of the heap.
#pragma once

#include <boost/align/aligned_allocator.hpp>
#include <boost/container/static_vector.hpp>
#include <cstddef>
#include <span>
#include <vector>

namespace lte_relay {

template <typename T>
using AlignedVector = std::vector<T, boost::alignment::aligned_allocator<T, 64>>;

template <typename T, std::size_t Capacity>
using BoundedVector = boost::container::static_vector<T, Capacity>;

/// A BoundedVector does not convert to a span by itself.
template <typename Container>
auto as_span(Container& container) {
  return std::span(container.data(), container.size());
}

}  // namespace lte_relay
