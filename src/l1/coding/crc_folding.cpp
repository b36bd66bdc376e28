#include "l1/coding/crc_folding.hpp"

#include <algorithm>

#include "l1/coding/bits.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/coding/crc_folding.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::coding::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
namespace simd = dsp::HWY_NAMESPACE;

template <typename Tag>
bool fold_with(Tag tag, const FoldingFactors& factors, std::span<const Byte> message, FoldedBytes& folded) {
  if constexpr (simd::carryless_multiply<Tag>) {
    constexpr std::size_t lanes = hn::MaxLanes(Tag());
    constexpr std::size_t stride = 64;
    if (message.size() < stride || !simd::processor_multiplies_carryless()) return false;
    // Zeros ahead of a message do not change its CRC, so they make it a whole number of strides.
    const std::size_t odd = message.size() % stride;
    std::array<Byte, 2 * stride> start{};
    std::copy_n(message.begin(), stride, &start[stride - odd]);

    // Each 128-bit block is a polynomial, whose first byte is its highest.
    alignas(16) static constexpr std::array<Byte, 16> reverse = {15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0};
    const hn::Repartition<std::uint64_t, Tag> halves;
    const auto order = hn::LoadDup128(tag, reverse.data());
    const auto factor = hn::LoadDup128(halves, factors.data());
    const auto times = [](auto blocks, auto by) HWY_ATTR { return simd::sum_of_carryless_products(blocks, by); };
    const auto load = [&](const Byte* bytes, std::size_t part) HWY_ATTR {
      return hn::BitCast(halves, hn::TableLookupBytes(hn::LoadU(tag, bytes + part * lanes), order));
    };
    // All parts of a stride go together, since each must wait for its last product.
    std::array<hn::Vec<decltype(halves)>, stride / lanes> parts;
#pragma GCC unroll 4
    for (std::size_t n = 0; n < parts.size(); ++n) parts[n] = load(start.data(), n);
    for (std::size_t i = odd; i < message.size(); i += stride) {
#pragma GCC unroll 4
      for (std::size_t n = 0; n < parts.size(); ++n) parts[n] = times(parts[n], factor) ^ load(&message[i], n);
    }
    std::array<std::uint64_t, stride / 8> sums;
#pragma GCC unroll 4
    for (std::size_t n = 0; n < parts.size(); ++n) {
      hn::StoreU(times(parts[n], hn::LoadU(halves, &factors[2 + n * lanes / 8])), halves, &sums[n * lanes / 8]);
    }
    store_word(sums[1] ^ sums[3] ^ sums[5] ^ sums[7], folded.data());
    store_word(sums[0] ^ sums[2] ^ sums[4] ^ sums[6], &folded[8]);
    return true;
  }
  return false;
}

bool fold_message(const FoldingFactors& factors, std::span<const Byte> message, FoldedBytes& folded) {
  // With AVX2, Highway multiplies the two blocks of a vector one after the other.
  return fold_with(hn::CappedTag<Byte, hn::MaxLanes(hn::ScalableTag<Byte>()) < 64 ? 16 : 64>(), factors, message,
                   folded);
}

}  // namespace lte_relay::coding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::coding {

HWY_EXPORT(fold_message);

bool fold_message(const FoldingFactors& factors, std::span<const Byte> message, FoldedBytes& folded) {
  return HWY_DYNAMIC_DISPATCH(fold_message)(factors, message, folded);
}

}  // namespace lte_relay::coding
#endif
