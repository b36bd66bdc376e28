// What both ends must know of uplink power control (TS 36.213 5.1): the TPC commands, and the formulas' fixed terms.
#pragma once

#include <optional>
#include <span>

#include "l1/phy/uplink/pucch_resource.hpp"
#include "l1/procedures/dci.hpp"

namespace lte_relay::procedures {

/// The two-bit field of a grant (Table 5.1.1.1-2). That of an assignment always accumulates (Table 5.1.2.1-1).
[[nodiscard]] int tpc_db(int field, bool accumulate = true);

/// The field whose value is nearest to a wanted step, or with `accumulate` false to a wanted offset.
[[nodiscard]] int nearest_tpc(double wanted_db, bool accumulate = true);

/// Whether an assignment's TPC field is a command. With format 3 feedback only that with a DAI of 1 is, and the others
/// choose the PUCCH resource (10.1.3.1).
[[nodiscard]] bool commands_pucch_power(const Cell& cell, const LinkConfig& link, const Dci& dci);

/// delta_msg2, from the three-bit field of a random access response (Table 6.2-1).
[[nodiscard]] constexpr int rar_tpc_db(int field) { return 2 * field - 6; }

/// How many commands a DCI of format 3, or of 3A, holds (TS 36.212 5.3.3.1.6, 5.3.3.1.7). TpcGroup::index counts
/// from 1.
[[nodiscard]] int group_commands(const Cell& cell, bool one_bit);

/// A payload of format 3 that leaves every member alone. Format 3A has no such value, and starts as -1 dB for all.
[[nodiscard]] DciBits neutral_group_dci(const Cell& cell, bool one_bit);

/// Writes the command nearest to `wanted_db`, and returns it. Empty if the member's index lies outside the payload.
std::optional<int> put_group_command(const TpcGroup& member, double wanted_db, std::span<Bit> payload);
[[nodiscard]] std::optional<int> group_command_db(const TpcGroup& member, std::span<const Bit> payload);

/// Delta_TF: how far a PUSCH is sent above P_0 and the closed loop's state. Zero without `delta_mcs`.
[[nodiscard]] double pusch_offset_db(const Cell& cell, const PowerSettings& settings, const phy::PuschConfig& pusch);

/// h + Delta_F_PUCCH, the same for a PUCCH. Format 3's Delta_F, and Delta_TxD, are not configurable and are 0 dB.
/// `informative_bits` is n_HARQ + n_SR, which only format 3 needs.
[[nodiscard]] double pucch_offset_db(const phy::CellConfig& config, const phy::Pucch& pucch, int informative_bits);

/// P_SRS_OFFSET, the same for SRS (TS 36.331 6.3.2).
[[nodiscard]] double srs_offset_db(const PowerSettings& settings);

}  // namespace lte_relay::procedures
