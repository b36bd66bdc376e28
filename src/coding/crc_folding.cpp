#include "coding/crc_folding.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/crc_folding.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::coding::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
namespace simd = dsp::HWY_NAMESPACE;

template <typename Tag>
std::size_t fold_with(Tag tag, const FoldingFactors& factors, std::span<const Byte> message, FoldedBytes& folded) {
  if constexpr (simd::carryless_multiply<Tag>) {
    constexpr std::size_t lanes = hn::MaxLanes(Tag());
    constexpr std::size_t stride = FoldedBytes().size();
    if (message.size() < 2 * stride) return 0;
    const std::size_t whole = message.size() / stride * stride;

    // Each 128-bit block is a polynomial, whose first byte is its highest.
    alignas(16) static constexpr std::array<Byte, 16> reverse = {15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0};
    const hn::Repartition<std::uint64_t, Tag> halves;
    const auto order = hn::LoadDup128(tag, reverse.data());
    const auto factor = hn::LoadDup128(halves, factors.data());
    for (std::size_t lane = 0; lane < stride; lane += lanes) {
      auto sum = hn::Zero(halves);
      for (std::size_t i = lane; i < whole; i += stride) {
        const auto next = hn::BitCast(halves, hn::TableLookupBytes(hn::LoadU(tag, &message[i]), order));
        sum = hn::Xor(hn::Xor(next, CLMulLower(sum, factor)), CLMulUpper(sum, factor));
      }
      hn::StoreU(hn::TableLookupBytes(hn::BitCast(tag, sum), order), tag, &folded[lane]);
    }
    return whole;
  }
  return 0;
}

std::size_t fold_message(const FoldingFactors& factors, std::span<const Byte> message, FoldedBytes& folded) {
  return fold_with(hn::CappedTag<Byte, 64>(), factors, message, folded);
}

}  // namespace lte_relay::coding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::coding {

HWY_EXPORT(fold_message);

std::size_t fold_message(const FoldingFactors& factors, std::span<const Byte> message, FoldedBytes& folded) {
  return HWY_DYNAMIC_DISPATCH(fold_message)(factors, message, folded);
}

}  // namespace lte_relay::coding
#endif
