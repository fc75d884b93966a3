/// Bytes that grow cheaply at both ends, so that records in falling order cost no more than
/// records in rising order.
#[derive(Clone)]
pub(crate) struct Run {
    buffer: Vec<u8>,
    /// Unused bytes at the start of `buffer`.
    headroom: usize,
}

impl Run {
    pub(crate) fn new(buffer: Vec<u8>) -> Self {
        Self {
            buffer,
            headroom: 0,
        }
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.buffer[self.headroom..]
    }

    pub(crate) fn len(&self) -> usize {
        self.buffer.len() - self.headroom
    }

    pub(crate) fn append(&mut self, data: &[u8]) {
        self.buffer.extend_from_slice(data);
    }

    pub(crate) fn prepend(&mut self, data: &[u8]) {
        if data.len() > self.headroom {
            let headroom = data.len() + self.len() / 2;
            let mut buffer = vec![0; headroom + self.len()];
            buffer[headroom..].copy_from_slice(self.bytes());
            *self = Self { buffer, headroom };
        }
        self.headroom -= data.len();
        self.buffer[self.headroom..][..data.len()].copy_from_slice(data);
    }

    /// Copies the shorter run into the longer, so that no byte moves more than log n times.
    pub(crate) fn join(mut self, mut next: Self) -> Self {
        if self.len() >= next.len() {
            self.append(next.bytes());
            self
        } else {
            next.prepend(self.bytes());
            next
        }
    }
}
