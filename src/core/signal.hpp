// Baseband samples of several antennas.
#pragma once

#include <algorithm>
#include <cassert>
#include <span>

#include "core/containers.hpp"
#include "core/types.hpp"

namespace lte_relay {

/// A view of equally long runs of samples, one per channel.
template <typename T>
class BasicSignalView {
 public:
  BasicSignalView() = default;
  BasicSignalView(T* data, int channels, int length, int stride)
      : data_(data), channels_(channels), length_(length), stride_(stride) {}
  explicit BasicSignalView(std::span<T> channel) : BasicSignalView(channel.data(), 1, std::ssize(channel), 0) {}

  operator BasicSignalView<const T>() const { return {data_, channels_, length_, stride_}; }

  [[nodiscard]] int channels() const { return channels_; }
  [[nodiscard]] int length() const { return length_; }

  std::span<T> operator[](int channel) const {
    assert(0 <= channel && channel < channels_);
    return {data_ + channel * stride_, static_cast<std::size_t>(length_)};
  }

  [[nodiscard]] BasicSignalView slice(int offset, int length) const {
    assert(offset >= 0 && length >= 0 && offset + length <= length_);
    return {data_ + offset, channels_, length, stride_};
  }

  void clear() const {
    for (int channel = 0; channel < channels_; ++channel) std::ranges::fill((*this)[channel], Sample{});
  }

 private:
  T* data_ = nullptr;
  int channels_ = 0;
  int length_ = 0;
  int stride_ = 0;
};

using SignalView = BasicSignalView<Sample>;
using ConstSignalView = BasicSignalView<const Sample>;

/// Owns what a SignalView shows. Starts as zeros; each channel is aligned.
class Signal {
 public:
  Signal() = default;
  Signal(int channels, int length)
      : channels_(channels),
        length_(length),
        stride_((length + 7) / 8 * 8),
        samples_(static_cast<std::size_t>(channels) * stride_) {}

  [[nodiscard]] int channels() const { return channels_; }
  [[nodiscard]] int length() const { return length_; }
  [[nodiscard]] SignalView view() { return {samples_.data(), channels_, length_, stride_}; }
  [[nodiscard]] ConstSignalView view() const { return {samples_.data(), channels_, length_, stride_}; }
  std::span<Sample> operator[](int channel) { return view()[channel]; }
  std::span<const Sample> operator[](int channel) const { return view()[channel]; }

 private:
  int channels_ = 0;
  int length_ = 0;
  int stride_ = 0;
  AlignedVector<Sample> samples_;
};

}  // namespace lte_relay
