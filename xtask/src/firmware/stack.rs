//! The deepest that a Cortex-M function's calls can take the stack, from its machine code.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use object::{Object, ObjectSection, ObjectSymbol, SymbolKind};

struct Function {
    name: String,
    frame: Option<u32>,
    /// Where its calls and jumps lead, which may be inside it.
    targets: Vec<u32>,
}

/// The most that any function whose name holds `part` needs. Calls through pointers do not count.
///
/// The program must be built with `-Zemit-stack-sizes`.
pub fn deepest(program: &Path, part: &str) -> Result<u32> {
    let functions = functions(&std::fs::read(program)?)?;
    let mut depths = BTreeMap::new();
    let mut deepest = None;
    for (&address, function) in &functions {
        if function.name.contains(part) {
            deepest = deepest.max(Some(depth(&functions, address, &mut depths)?));
        }
    }
    deepest.with_context(|| format!("no function of {part} is linked"))
}

/// `known` has `None` for the functions on the way here.
fn depth(
    functions: &BTreeMap<u32, Function>,
    address: u32,
    known: &mut BTreeMap<u32, Option<u32>>,
) -> Result<u32> {
    let Some(Function {
        name,
        frame,
        targets,
    }) = functions.get(&address)
    else {
        return Ok(0);
    };
    if let Some(depth) = known.get(&address) {
        return depth.with_context(|| format!("{name} is recursive"));
    }
    known.insert(address, None);
    let mut below = 0;
    for &target in targets {
        below = below.max(depth(functions, target, known)?);
    }
    let total = below + frame.with_context(|| format!("{name} has no stack size"))?;
    known.insert(address, Some(total));
    Ok(total)
}

fn functions(bytes: &[u8]) -> Result<BTreeMap<u32, Function>> {
    let elf = object::File::parse(bytes)?;
    let section = |name| {
        elf.section_by_name(name)
            .with_context(|| format!("no {name}"))
    };
    let frames = frames(section(".stack_sizes")?.data()?)?;
    let text = section(".text")?;
    let mut functions = BTreeMap::new();
    for symbol in elf
        .symbols()
        .filter(|symbol| symbol.kind() == SymbolKind::Text)
    {
        // The lowest bit only marks Thumb code.
        let address = symbol.address() & !1;
        if let Some(code @ [_, ..]) = text.data_range(address, symbol.size())? {
            let function = Function {
                name: symbol.name()?.into(),
                frame: frames.get(&(address as u32)).copied(),
                targets: targets(address as u32, code),
            };
            functions.insert(address as u32, function);
        }
    }
    Ok(functions)
}

/// Each entry is an address and a size in LEB128.
fn frames(mut table: &[u8]) -> Result<BTreeMap<u32, u32>> {
    let mut frames = BTreeMap::new();
    while let Some((address, rest)) = table.split_first_chunk() {
        let len = 1 + rest.iter().take_while(|&&byte| byte >= 0x80).count();
        ensure!(len <= rest.len(), "the table of stack sizes is cut short");
        let digits = rest[..len].iter().rev();
        let size = digits.fold(0, |size, &byte| size << 7 | u32::from(byte & 0x7F));
        frames.insert(u32::from_le_bytes(*address) & !1, size);
        table = &rest[len..];
    }
    Ok(frames)
}

/// Decodes BL and B.W (ARMv7-M manual, A7.7.18 and A7.7.12) at every halfword, so that jump tables
/// among the code cannot hide one.
fn targets(start: u32, code: &[u8]) -> Vec<u32> {
    let halves = code.as_chunks().0.iter();
    let halves: Vec<u32> = halves
        .map(|&half| u16::from_le_bytes(half).into())
        .collect();
    let decode = |(next, pair): (u32, &[u32])| {
        let (high, low) = (pair[0], pair[1]);
        (high & 0xF800 == 0xF000 && low & 0x9000 == 0x9000).then(|| {
            let sign = high >> 10 & 1;
            let bit = |at: u32| !(low >> at ^ sign) & 1;
            let offset = bit(13) << 23 | bit(11) << 22 | (high & 0x3FF) << 12 | (low & 0x7FF) << 1;
            next.wrapping_add(offset).wrapping_sub(sign << 24)
        })
    };
    let after_each = (start + 4..).step_by(2);
    after_each
        .zip(halves.windows(2))
        .filter_map(decode)
        .collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn calls_and_jumps_are_decoded_both_ways() {
        // nop; bl +0x100; b.w -0x20
        let code = [0x00, 0xBF, 0x00, 0xF0, 0x80, 0xF8, 0xFF, 0xF7, 0xF0, 0xBF];
        assert_eq!(super::targets(0x1000, &code), [0x1106, 0xFEA]);
    }
}
