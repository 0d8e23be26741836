#include "io/parts/solution_parts.hpp"

#include "io/json/json_arrays.hpp"
#include "io/parts/joint_output.hpp"
#include "io/sdpa/csdp_solution.hpp"
#include "io/solution/solution_forms.hpp"
#include "io/text/text_output.hpp"
#include "network/packet.hpp"
#include "problem/dual_matrix.hpp"
#include "problem/parts/point_shard.hpp"

namespace chorda {
namespace {

/// Some rows of a table, by their numbers in it.
struct Table {
    Index count;  // of all ranks
    Index width;
    std::vector<Key> numbers;
    Vector values;

    void add(Index number, ConstSpan row) {
        numbers.push_back({static_cast<std::int32_t>(number)});
        values.insert(values.end(), row.begin(), row.end());
    }

    /// This rank's run of the rows, in their order.
    Vector own_run(Communicator& ranks) const {
        const auto rank_of = [&](const Key& number) { return part_of(number[0], count, ranks.size()); };
        auto keys = ByRank<Key>::sort(numbers, ranks.size(), rank_of);
        Indices next = keys.start;
        ByRank<double> rows{Vector(values.size()), keys.start};
        for (Index& start : rows.start) start *= width;
        for (Index k = 0; k < length(numbers); ++k)
            std::copy_n(values.begin() + k * width, width, rows.items.begin() + next[rank_of(numbers[k])]++ * width);
        keys = deliver(ranks, keys);
        rows = deliver(ranks, rows);
        const Index first = part_start(count, ranks.rank(), ranks.size());
        Vector run(rows.items.size());
        for (Index k = 0; k < length(keys.items); ++k)
            std::copy_n(rows.items.begin() + k * width, width, run.begin() + (keys.items[k][0] - first) * width);
        return run;
    }
};

class PartWriter {
public:
    PartWriter(OutputFile* file, const Problem& part, const Point& point, DualForms forms)
        : ranks_(part.ranks()),
          output_(file, ranks_),
          point_(point),
          layout_(*point.layout),
          subdomain_(*layout_.subdomain()),
          forms_(std::move(forms)) {}

    void write_csdp() {
        output_.write_in_turn([x = variables().own_run(ranks_)](OutputFile& out) {
            for (const double value : x) write_number(out, value, ' ');
        });
        output_.write("\n");
        for (const Part part : {Part::s, Part::y})
            output_.write_in_turn([&](OutputFile& out) { write_lines(out, part); });
        output_.commit();
    }

    void write_json(const std::string& head) {
        output_.write(head);
        write_list("x", variables());
        for (const auto& [name, part] : {std::pair("y", Part::y), std::pair("s", Part::s)}) {
            write_list(name, inequalities(part));
            if (part == Part::y) write_factors();
            write_entries(name, part);
        }
        output_.write("}\n");
        output_.commit();
    }

private:
    const Vector& values_of(Part part) const { return part == Part::y ? point_.y : point_.s; }
    bool is_factored(Part part, Index k) const { return part == Part::y && forms_[k] == DualForm::factor; }

    Table variables() const {
        Table table{subdomain_.whole_variables, 1};
        std::vector<char> is_own(point_.x.size(), 1);
        subdomain_.columns.clear_ghosts(is_own);
        for (Index j = 0; j < length(point_.x); ++j) {
            if (is_own[j] != 0) table.add(subdomain_.column_numbers[j], {&point_.x[j], 1});
        }
        return table;
    }

    Table inequalities(Part part) const {
        Indices first{0};
        for (const Cone& cone : *subdomain_.whole_cones)
            first.push_back(first.back() + (cone.is_block() ? 0 : cone.size));
        Table table{first.back(), 1};
        for (const auto& [k, rows] : subdomain_.row_numbers) {
            for (Index i = 0; i < length(rows); ++i)
                table.add(first[subdomain_.cone_numbers[k]] + rows[i], layout_.part(values_of(part), k).subspan(i, 1));
        }
        return table;
    }

    void write_lines(OutputFile& out, Part part) const {
        for (Index k = 0; k < layout_.count(); ++k) write_csdp_entries(out, point_, part, k, forms_[k]);
    }

    // Each item follows a comma, and the first comma is dropped.
    void write_member(const std::string& name, const std::function<void(OutputFile&)>& items) {
        output_.write(fmt::format(",\n\"{}\": [", name));
        output_.write_in_turn(items, 1);
        output_.write("]");
    }

    void write_list(const std::string& name, const Table& table) {
        write_member(name, [run = table.own_run(ranks_)](OutputFile& out) {
            for (const double value : run) {
                char text[number_width + 1] = ",";
                out.write({text, put_number(text + 1, value, ' ') - 1});
            }
        });
    }

    static void write_rows(OutputFile& out, ConstSpan values, Index width, Index part, Index parts) {
        for (Index first = 0; first < length(values); first += width) {
            out.write(",\n");
            write_json_list(out, values, first + part, width / parts, parts);
        }
    }

    // A zero matrix gets one column of zeros, as from one process.
    DenseMatrix factor_of(Index k) const {
        DenseMatrix factor = dual_factor(point_, k);
        return factor.rows > 0 ? std::move(factor) : DenseMatrix(layout_.cone(k).parts(), layout_.cone(k).order);
    }

    std::string factor_name(Index k, Index part) const {
        return fmt::format("y_factor_{}{}", subdomain_.cone_numbers[k] + 1, part == 0 ? "" : imaginary_suffix);
    }

    void write_factors() {
        for (const auto& [k, split] : subdomain_.splits) {
            if (!is_factored(Part::y, k)) continue;
            const DenseMatrix factor = factor_of(k);
            Table table{layout_.whole_cones()[layout_.whole_cone(k)].order, factor.rows};
            for (Vertex vertex = 0; vertex < factor.columns; ++vertex) {
                if (split.owns(vertex)) table.add(split.vertices[vertex], factor.column(vertex));
            }
            const Vector run = table.own_run(ranks_);
            for (Index part = 0, parts = layout_.cone(k).parts(); part < parts; ++part)
                write_member(factor_name(k, part),
                             [&](OutputFile& out) { write_rows(out, run, table.width, part, parts); });
        }
        output_.write_in_turn([&](OutputFile& out) {
            for (Index k = 0; k < layout_.count(); ++k) {
                if (layout_.split(k) != nullptr || !is_factored(Part::y, k)) continue;
                const DenseMatrix factor = factor_of(k);
                for (Index part = 0, parts = layout_.cone(k).parts(); part < parts; ++part) {
                    out.write(fmt::format(",\n\"{}\": [", factor_name(k, part)));
                    for (Index j = 0; j < factor.columns; ++j) {
                        out.write(j == 0 ? "\n" : ",\n");
                        write_json_list(out, factor.column(j), part, factor.rows / parts, parts);
                    }
                    out.write("]");
                }
            }
        });
    }

    void write_entries(const char* name, Part part) {
        Indices listed;
        for (Index k = 0; k < layout_.count(); ++k) {
            if (layout_.cone(k).is_block() && !is_factored(part, k)) listed.push_back(k);
        }
        if (on_all(ranks_, listed.empty())) return;
        const Index width = std::ranges::any_of(*subdomain_.whole_cones, &Cone::is_hermitian) ? 5 : 4;
        write_member(fmt::format("{}_entries", name), [&](OutputFile& out) {
            for (const Index k : listed) {
                for_each_block_entry(point_, part, k, forms_[k], [&](Position at, Complex value) {
                    const double row[] = {static_cast<double>(subdomain_.cone_numbers[k] + 1), at.row + 1.0,
                                          at.column + 1.0, value.real(), value.imag()};
                    write_rows(out, ConstSpan(row).first(width), width, 0, 1);
                });
            }
        });
    }

    Communicator& ranks_;
    JointOutput output_;
    const Point& point_;
    const Layout& layout_;
    const Subdomain& subdomain_;
    DualForms forms_;
};

}  // namespace

std::vector<std::string> write_solution_from_ranks(std::optional<OutputFile>& output, const ProblemFile& file,
                                                   const Solution& solution, DualForm form) {
    Communicator& ranks = file.problem.ranks();
    if (!file.problem.is_part())
        return output ? write_solution(*output, file, solution, form) : std::vector<std::string>();
    if (!on_any(ranks, output.has_value())) return {};
    SolutionLayout layout = output ? layout_for(output->path(), file) : SolutionLayout();
    broadcast_values(ranks, layout, form);
    const Subdomain& subdomain = *file.problem.layout->subdomain();
    const auto is_completed = [&](const auto& split) {
        return form == DualForm::dense ||
               (form == DualForm::automatic &&
                (*subdomain.whole_cones)[subdomain.cone_numbers[split.first]].order <= largest_completed_order);
    };
    // JSON has another shape when every block is completed.
    const bool may_be_flat = layout == SolutionLayout::json && subdomain.splits.empty() && form != DualForm::pattern &&
                             form != DualForm::factor;
    if (layout == SolutionLayout::mat || may_be_flat || std::ranges::any_of(subdomain.splits, is_completed)) {
        const ProblemFile whole{gather_problem(ranks, shard_of(file.problem)), file.format};
        Solution gathered = solution;
        gathered.point = gather_point(solution.point);
        return output ? write_solution(*output, whole, gathered, form) : std::vector<std::string>();
    }
    std::vector<std::string> notes;
    PartWriter writer(output ? &*output : nullptr, file.problem, solution.point,
                      choose_forms(solution.point, {}, layout, form, notes));
    layout == SolutionLayout::csdp ? writer.write_csdp()
                                   : writer.write_json(json_solution_head(solution, file.problem.convention));
    return notes;
}

}  // namespace chorda
