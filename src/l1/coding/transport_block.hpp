// From a transport block to its coded bits and back: CRCs, segmentation, turbo code, rate matching and concatenation
// (TS 36.212 5.3.2 and 5.2.2.1 to 5.2.2.5).
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/effort.hpp"
#include "core/types.hpp"
#include "l1/coding/soft_buffer.hpp"

namespace lte_relay::coding {

class PackedBits;

/// One transmission of a transport block (5.1.4.1.2). G, the number of coded bits that go with it, is a multiple of
/// N_L Q_m.
struct TransportFormat {
  int size_bits = 0;  ///< A.
  Modulation modulation = Modulation::qpsk;
  int layers = 1;  ///< N_L: the layers that this block is mapped onto, and 2 for transmit diversity.
  int redundancy_version = 0;
  std::optional<int> soft_buffer_bits;  ///< N_IR. Absent where it sets no limit, as in the uplink.
};

/// Owns scratch: one per thread.
class TransportBlockEncoder {
 public:
  TransportBlockEncoder();
  TransportBlockEncoder(TransportBlockEncoder&&) noexcept;
  TransportBlockEncoder& operator=(TransportBlockEncoder&&) noexcept;
  ~TransportBlockEncoder();

  /// Appends G = `count` bits to `coded`. `data` holds `format.size_bits`.
  void encode(const TransportFormat& format, std::span<const Byte> data, int count, PackedBits& coded);

 private:
  struct Scratch;
  std::unique_ptr<Scratch> scratch_;
};

struct DecodeResult {
  bool crc = false;
  float iterations =
      0;  ///< Whole turbo iterations, as a mean over the code blocks that were decoded; a clean one has none.
};

/// Owns scratch: one per thread.
class TransportBlockDecoder {
 public:
  explicit TransportBlockDecoder(int max_iterations = DecodingEffort::full_iterations);
  TransportBlockDecoder(TransportBlockDecoder&&) noexcept;
  TransportBlockDecoder& operator=(TransportBlockDecoder&&) noexcept;
  ~TransportBlockDecoder();

  /// Holds until it is set again. It allocates only when it first sees more workers.
  void set_effort(DecodingEffort effort);

  /// Adds descrambled soft bits to `buffer` and decodes the code blocks that have not passed yet; the bytes are then
  /// `buffer.data()`. A buffer that holds a block of another size is reset first. A block too large for the buffer
  /// fails, and so does silence, although the all-zero word has a valid CRC.
  DecodeResult decode(const TransportFormat& format, std::span<const Llr> soft_bits, SoftBuffer& buffer);

 private:
  struct Scratch;
  DecodingEffort effort_;
  std::vector<Scratch> scratches_;  // One for each worker.
};

}  // namespace lte_relay::coding
