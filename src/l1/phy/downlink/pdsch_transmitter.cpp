#include "l1/phy/downlink/pdsch_transmitter.hpp"

#include "core/stage_timer.hpp"
#include "l1/phy/downlink/pdsch_codeword.hpp"
#include "l1/phy/downlink/re_runs.hpp"

namespace lte_relay::phy {

/// The symbols are made a piece at a time, so that they never leave the first-level cache.
class PdschTransmitter::Work {
 public:
  explicit Work(const Cell& cell)
      : makers_{CodewordMaker(most_symbols(cell)), CodewordMaker(most_symbols(cell))},
        symbols_(cell.ports * piece_room),
        precoded_(cell.ports * piece_room) {}

  void send(const CellConfig& cell, const PdschConfig& pdsch, std::array<std::span<const Byte>, max_codewords> blocks,
            ResourceGrid& grid) {
    const StageTimer timer(Stage::mapper);
    const Precoding& precoding = pdsch.precoding;
    assert(precoding.layers <= cell.cell.ports && grid.planes() == cell.cell.ports);
    pdsch_runs(cell, pdsch, runs_);
    int res = 0;
    for (const ReRun& run : runs_) res += run.size();
    if (res == 0) return;
    for (int q = 0; q < precoding.codewords; ++q) {
      makers_[q].start(cell.cell, pdsch, q, blocks[q], res * precoding.layers_of(q));
    }

    const Amplitudes amplitudes = pdsch_amplitudes(cell, pdsch);
    Precoder precoder(precoding, grid.planes());
    for (std::span<const ReRun> rest = as_span(runs_); !rest.empty();) {
      std::size_t taken = 0;
      int count = 0;
      while (taken < rest.size() && count + rest[taken].size() <= piece_res) count += rest[taken++].size();
      add_along(rest.first(taken), precoder.next(next_symbols(precoding, count), count, precoded_), amplitudes, grid);
      rest = rest.subspan(taken);
    }
    if (precoding.scheme == Scheme::dmrs) {
      const PrecodingMatrix beams = codebook_matrix(grid.planes(), precoding.layers, precoding.codebook_index);
      add_dmrs(cell.cell, pdsch.subframe, pdsch_dmrs(cell.cell, pdsch), beams, amplitudes, grid);
    }
  }

 private:
  static constexpr int piece_res = subcarriers_per_prb * longest_run_prbs;
  static constexpr int piece_room = piece_res + row_slack;

  static std::size_t most_symbols(const Cell& cell) {
    return cell.symbols_per_subframe() * cell.subcarriers() * cell.ports;
  }

  CodewordSymbols next_symbols(const Precoding& precoding, int res) {
    CodewordSymbols codewords;
    for (int q = 0; q < precoding.codewords; ++q) {
      const auto symbols =
          std::span(symbols_).subspan(piece_room * precoding.first_layer_of(q), res * precoding.layers_of(q));
      makers_[q].next(symbols);
      codewords[q] = symbols;
    }
    return codewords;
  }

  ReRuns runs_;
  std::array<CodewordMaker, max_codewords> makers_;
  AlignedVector<Sample> symbols_;
  AlignedVector<Sample> precoded_;
};

PdschTransmitter::PdschTransmitter(const Cell& cell) : work_(std::make_unique<Work>(cell)) {}
PdschTransmitter::PdschTransmitter(PdschTransmitter&&) noexcept = default;
PdschTransmitter& PdschTransmitter::operator=(PdschTransmitter&&) noexcept = default;
PdschTransmitter::~PdschTransmitter() = default;

void PdschTransmitter::send(const CellConfig& cell, const PdschConfig& pdsch,
                            std::array<std::span<const Byte>, max_codewords> blocks, ResourceGrid& grid) {
  work_->send(cell, pdsch, blocks, grid);
}

}  // namespace lte_relay::phy
